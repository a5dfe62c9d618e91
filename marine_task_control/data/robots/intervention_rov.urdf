<?xml version="1.0"?>
<!-- A fully actuated vehicle with a 7-joint arm, for the exercises of Gava and Lagomarsino (2020).
     They give no geometry, so every value is assumed. The tool's x axis is its approach.
     The hull's own mass is in the vehicle file. -->
<robot name="intervention_rov">
  <link name="base_link">
    <visual><origin xyz="0 0 0" rpy="0 0 0"/><geometry><box size="1.2 0.8 0.6"/></geometry></visual>
    <collision><origin xyz="0 0 0" rpy="0 0 0"/><geometry><box size="1.2 0.8 0.6"/></geometry></collision>
  </link>
  <link name="shoulder">
    <inertial>
      <origin xyz="0.05 0 0"/><mass value="1.5"/>
      <inertia ixx="0.0019" iyy="0.0022" izz="0.0022" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.05 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.05" length="0.1"/></geometry></visual>
    <collision><origin xyz="0.05 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.05" length="0.1"/></geometry></collision>
  </link>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0.125 0 0"/><mass value="2"/>
      <inertia ixx="0.002" iyy="0.011" izz="0.011" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.125 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.045" length="0.25"/></geometry></visual>
    <collision><origin xyz="0.125 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.045" length="0.25"/></geometry></collision>
  </link>
  <link name="upper_sleeve">
    <inertial>
      <origin xyz="0.125 0 0"/><mass value="2"/>
      <inertia ixx="0.002" iyy="0.011" izz="0.011" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.125 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.045" length="0.25"/></geometry></visual>
    <collision><origin xyz="0.125 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.045" length="0.25"/></geometry></collision>
  </link>
  <link name="forearm">
    <inertial>
      <origin xyz="0.125 0 0"/><mass value="1.5"/>
      <inertia ixx="0.0012" iyy="0.0084" izz="0.0084" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.125 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.25"/></geometry></visual>
    <collision><origin xyz="0.125 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.25"/></geometry></collision>
  </link>
  <link name="fore_sleeve">
    <inertial>
      <origin xyz="0.1 0 0"/><mass value="1.2"/>
      <inertia ixx="0.00096" iyy="0.0045" izz="0.0045" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.1 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.2"/></geometry></visual>
    <collision><origin xyz="0.1 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.2"/></geometry></collision>
  </link>
  <link name="wrist">
    <inertial>
      <origin xyz="0.05 0 0"/><mass value="0.8"/>
      <inertia ixx="0.00049" iyy="0.00091" izz="0.00091" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.05 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.035" length="0.1"/></geometry></visual>
    <collision><origin xyz="0.05 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.035" length="0.1"/></geometry></collision>
  </link>
  <link name="hand">
    <inertial>
      <origin xyz="0.05 0 0"/><mass value="0.6"/>
      <inertia ixx="0.00027" iyy="0.00064" izz="0.00064" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.05 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.03" length="0.1"/></geometry></visual>
    <collision><origin xyz="0.05 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.03" length="0.1"/></geometry></collision>
  </link>
  <link name="tool0"/>
  <joint name="shoulder_yaw" type="revolute">
    <parent link="base_link"/><child link="shoulder"/>
    <origin xyz="0.7 0 0" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-2" upper="2" effort="80" velocity="1"/>
  </joint>
  <joint name="shoulder_pitch" type="revolute">
    <parent link="shoulder"/><child link="upper_arm"/>
    <origin xyz="0.1 0 0" rpy="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-1.7" upper="1.7" effort="80" velocity="1"/>
  </joint>
  <joint name="upper_roll" type="revolute">
    <parent link="upper_arm"/><child link="upper_sleeve"/>
    <origin xyz="0.25 0 0" rpy="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-2.9" upper="2.9" effort="50" velocity="1"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper_sleeve"/><child link="forearm"/>
    <origin xyz="0.25 0 0" rpy="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="0.15" upper="2.4" effort="50" velocity="1"/>
  </joint>
  <joint name="fore_roll" type="revolute">
    <parent link="forearm"/><child link="fore_sleeve"/>
    <origin xyz="0.25 0 0" rpy="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-2.9" upper="2.9" effort="25" velocity="1"/>
  </joint>
  <joint name="wrist_pitch" type="revolute">
    <parent link="fore_sleeve"/><child link="wrist"/>
    <origin xyz="0.2 0 0" rpy="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="25" velocity="1"/>
  </joint>
  <joint name="wrist_roll" type="revolute">
    <parent link="wrist"/><child link="hand"/>
    <origin xyz="0.1 0 0" rpy="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-2.9" upper="2.9" effort="20" velocity="1"/>
  </joint>
  <joint name="tool_mount" type="fixed">
    <parent link="hand"/><child link="tool0"/>
    <origin xyz="0.1 0 0" rpy="0 0 0"/>
  </joint>
</robot>
