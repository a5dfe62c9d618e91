<?xml version="1.0"?>
<!-- The planar vehicle of Moe (2016), chapter 3: arms of three and two links on the corners of one
     side, with endless joints of 10 degrees a second. Assumed: all lengths, masses and efforts.
     The hull's own mass is in the vehicle file. -->
<robot name="dual_arm_vehicle">
  <link name="base_link">
    <visual><origin xyz="0 0 0" rpy="0 0 0"/><geometry><box size="2 1 0.5"/></geometry></visual>
    <collision><origin xyz="0 0 0" rpy="0 0 0"/><geometry><box size="2 1 0.5"/></geometry></collision>
  </link>
  <link name="leader_link_1">
    <inertial>
      <origin xyz="0.4 0 0"/><mass value="4"/>
      <inertia ixx="0.0032" iyy="0.21" izz="0.21" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.4 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.8"/></geometry></visual>
    <collision><origin xyz="0.4 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.8"/></geometry></collision>
  </link>
  <link name="leader_link_2">
    <inertial>
      <origin xyz="0.3 0 0"/><mass value="3"/>
      <inertia ixx="0.0024" iyy="0.091" izz="0.091" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.3 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.6"/></geometry></visual>
    <collision><origin xyz="0.3 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.6"/></geometry></collision>
  </link>
  <link name="leader_link_3">
    <inertial>
      <origin xyz="0.2 0 0"/><mass value="2"/>
      <inertia ixx="0.0016" iyy="0.027" izz="0.027" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.2 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.4"/></geometry></visual>
    <collision><origin xyz="0.2 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.4"/></geometry></collision>
  </link>
  <link name="tool0"/>
  <link name="follower_link_1">
    <inertial>
      <origin xyz="0.3 0 0"/><mass value="3"/>
      <inertia ixx="0.0024" iyy="0.091" izz="0.091" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.3 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.6"/></geometry></visual>
    <collision><origin xyz="0.3 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.6"/></geometry></collision>
  </link>
  <link name="follower_link_2">
    <inertial>
      <origin xyz="0.2 0 0"/><mass value="2"/>
      <inertia ixx="0.0016" iyy="0.027" izz="0.027" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.2 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.4"/></geometry></visual>
    <collision><origin xyz="0.2 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.04" length="0.4"/></geometry></collision>
  </link>
  <link name="camera"/>
  <joint name="leader_1" type="continuous">
    <parent link="base_link"/><child link="leader_link_1"/>
    <origin xyz="-1 0.5 0" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit effort="100" velocity="0.174533"/>
  </joint>
  <joint name="leader_2" type="continuous">
    <parent link="leader_link_1"/><child link="leader_link_2"/>
    <origin xyz="0.8 0 0" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit effort="100" velocity="0.174533"/>
  </joint>
  <joint name="leader_3" type="continuous">
    <parent link="leader_link_2"/><child link="leader_link_3"/>
    <origin xyz="0.6 0 0" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit effort="100" velocity="0.174533"/>
  </joint>
  <joint name="tool_mount" type="fixed">
    <parent link="leader_link_3"/><child link="tool0"/>
    <origin xyz="0.4 0 0" rpy="0 0 0"/>
  </joint>
  <joint name="follower_1" type="continuous">
    <parent link="base_link"/><child link="follower_link_1"/>
    <origin xyz="1 0.5 0" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit effort="100" velocity="0.174533"/>
  </joint>
  <joint name="follower_2" type="continuous">
    <parent link="follower_link_1"/><child link="follower_link_2"/>
    <origin xyz="0.6 0 0" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit effort="100" velocity="0.174533"/>
  </joint>
  <joint name="camera_mount" type="fixed">
    <parent link="follower_link_2"/><child link="camera"/>
    <origin xyz="0.4 0 0" rpy="0 0 0"/>
  </joint>
</robot>
