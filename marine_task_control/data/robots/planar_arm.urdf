<?xml version="1.0"?>
<!-- The planar three-link arm of Moe (2016), section 4.4: link lengths and 10 degrees a second.
     Assumed: the links' thickness and masses. -->
<robot name="planar_arm">
  <material name="metal"><color rgba="0.75 0.76 0.78 1"/></material>
  <link name="base_link"/>
  <link name="link_1">
    <inertial>
      <origin xyz="0.875 0 0"/>
      <mass value="3.5"/>
      <inertia ixx="0.005" iyy="0.893" izz="0.893" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.875 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.05" length="1.75"/></geometry>
      <material name="metal"/>
    </visual>
    <collision>
      <origin xyz="0.875 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.05" length="1.75"/></geometry>
    </collision>
  </link>
  <link name="link_2">
    <inertial>
      <origin xyz="0.625 0 0"/>
      <mass value="2.5"/>
      <inertia ixx="0.005" iyy="0.326" izz="0.326" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.625 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.05" length="1.25"/></geometry>
      <material name="metal"/>
    </visual>
    <collision>
      <origin xyz="0.625 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.05" length="1.25"/></geometry>
    </collision>
  </link>
  <link name="link_3">
    <inertial>
      <origin xyz="0.5 0 0"/>
      <mass value="2.0"/>
      <inertia ixx="0.005" iyy="0.167" izz="0.167" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.5 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.05" length="1.0"/></geometry>
      <material name="metal"/>
    </visual>
    <collision>
      <origin xyz="0.5 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.05" length="1.0"/></geometry>
    </collision>
  </link>
  <link name="tool"/>
  <joint name="joint_1" type="continuous">
    <parent link="base_link"/>
    <child link="link_1"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="0.174532925" effort="500"/>
  </joint>
  <joint name="joint_2" type="continuous">
    <parent link="link_1"/>
    <child link="link_2"/>
    <origin xyz="1.75 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="0.174532925" effort="500"/>
  </joint>
  <joint name="joint_3" type="continuous">
    <parent link="link_2"/>
    <child link="link_3"/>
    <origin xyz="1.25 0 0"/>
    <axis xyz="0 0 1"/>
    <limit velocity="0.174532925" effort="500"/>
  </joint>
  <joint name="link_3-tool" type="fixed">
    <parent link="link_3"/>
    <child link="tool"/>
    <origin xyz="1 0 0" rpy="0 0 0"/>
  </joint>
</robot>
