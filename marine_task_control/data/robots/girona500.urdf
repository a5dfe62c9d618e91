<?xml version="1.0"?>
<!-- The Girona 500 with the ARM 5E Micro, after Kampras (2013), section 4.1: the hulls' size, the
     mount, the D-H values, the joint ranges and the arm's 10 kg. The tool's x axis is its approach.
     Assumed: the hulls' places, the links' thickness and shares of the mass, efforts and speeds.
     The hull's own mass is in the vehicle file. -->
<robot name="girona500">
  <link name="base_link">
    <visual><origin xyz="0 0.35 0.35" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.15" length="1.2"/></geometry></visual>
    <collision><origin xyz="0 0.35 0.35" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.15" length="1.2"/></geometry></collision>
    <visual><origin xyz="0 -0.35 0.35" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.15" length="1.2"/></geometry></visual>
    <collision><origin xyz="0 -0.35 0.35" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.15" length="1.2"/></geometry></collision>
    <visual><origin xyz="0 0 -0.25" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.15" length="1.2"/></geometry></visual>
    <collision><origin xyz="0 0 -0.25" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.15" length="1.2"/></geometry></collision>
  </link>
  <link name="slew_link">
    <inertial>
      <origin xyz="0.05 0 0"/><mass value="2.5"/>
      <inertia ixx="0.002" iyy="0.0031" izz="0.0031" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.05 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.1"/></geometry></visual>
    <collision><origin xyz="0.05 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.1"/></geometry></collision>
  </link>
  <link name="upper_arm">
    <inertial>
      <origin xyz="0.13 0 0"/><mass value="3.2"/>
      <inertia ixx="0.0026" iyy="0.019" izz="0.019" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.13 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.26"/></geometry></visual>
    <collision><origin xyz="0.13 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.26"/></geometry></collision>
  </link>
  <link name="forearm">
    <inertial>
      <origin xyz="0.045 0 0"/><mass value="1.5"/>
      <inertia ixx="0.0012" iyy="0.0016" izz="0.0016" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.045 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.09"/></geometry></visual>
    <collision><origin xyz="0.045 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.09"/></geometry></collision>
  </link>
  <link name="jaw">
    <inertial>
      <origin xyz="0 0 0.145"/><mass value="2.8"/>
      <inertia ixx="0.02" iyy="0.02" izz="0.0013" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.145" rpy="0 0 0"/><geometry><cylinder radius="0.03" length="0.29"/></geometry></visual>
    <collision><origin xyz="0 0 0.145" rpy="0 0 0"/><geometry><cylinder radius="0.03" length="0.29"/></geometry></collision>
  </link>
  <link name="tool0"/>
  <joint name="slew" type="revolute">
    <parent link="base_link"/><child link="slew_link"/>
    <origin xyz="0.75 0 -0.45" rpy="3.141592653589793 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-0.52" upper="1.46" effort="40" velocity="0.5"/>
  </joint>
  <joint name="elevation" type="revolute">
    <parent link="slew_link"/><child link="upper_arm"/>
    <origin xyz="0.1 0 0" rpy="-1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-0.1471" upper="1.314" effort="80" velocity="0.5"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/>
    <origin xyz="0.26 0 0" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-1.297" upper="0.73" effort="50" velocity="0.5"/>
  </joint>
  <joint name="jaw_rotate" type="revolute">
    <parent link="forearm"/><child link="jaw"/>
    <origin xyz="0.09 0 0" rpy="1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-3.14" upper="3.14" effort="15" velocity="1"/>
  </joint>
  <joint name="tool_mount" type="fixed">
    <parent link="jaw"/><child link="tool0"/>
    <origin xyz="0 0 0.29" rpy="3.141592653589793 -1.5707963267948966 0"/>
  </joint>
</robot>
