<?xml version="1.0"?>
<!-- An underwater swimming manipulator of five links, joined by four pairs of joints that yaw and
     pitch. The radius is from Hoffmann (2018). All else is assumed: the lengths, the limits, and
     masses near those of the water displaced, each 1 cm below its link's axis. -->
<robot name="usm">
  <link name="base_link">
    <inertial>
      <origin xyz="0 0 -0.01"/>
      <mass value="15.6"/>
      <inertia ixx="0.0564" iyy="0.629" izz="0.629" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.085" length="0.68"/></geometry>
    </visual>
    <collision>
      <origin xyz="0 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.085" length="0.68"/></geometry>
    </collision>
  </link>
  <joint name="front1_yaw" type="revolute">
    <parent link="base_link"/>
    <child link="front1_cross"/>
    <origin xyz="0.34 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.134" upper="1.134" velocity="0.5" effort="60"/>
  </joint>
  <link name="front1_cross">
    <inertial>
      <mass value="0.2"/>
      <inertia ixx="0.0004" iyy="0.0004" izz="0.0004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="front1_pitch" type="revolute">
    <parent link="front1_cross"/>
    <child link="front1"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.134" upper="1.134" velocity="0.5" effort="60"/>
  </joint>
  <link name="front1">
    <inertial>
      <origin xyz="0.34 0 -0.01"/>
      <mass value="15.6"/>
      <inertia ixx="0.0564" iyy="0.629" izz="0.629" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.34 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.085" length="0.68"/></geometry>
    </visual>
    <collision>
      <origin xyz="0.34 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.085" length="0.68"/></geometry>
    </collision>
  </link>
  <joint name="front2_yaw" type="revolute">
    <parent link="front1"/>
    <child link="front2_cross"/>
    <origin xyz="0.68 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.134" upper="1.134" velocity="0.5" effort="60"/>
  </joint>
  <link name="front2_cross">
    <inertial>
      <mass value="0.2"/>
      <inertia ixx="0.0004" iyy="0.0004" izz="0.0004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="front2_pitch" type="revolute">
    <parent link="front2_cross"/>
    <child link="front2"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.134" upper="1.134" velocity="0.5" effort="60"/>
  </joint>
  <link name="front2">
    <inertial>
      <origin xyz="0.34 0 -0.01"/>
      <mass value="15.6"/>
      <inertia ixx="0.0564" iyy="0.629" izz="0.629" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0.34 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.085" length="0.68"/></geometry>
    </visual>
    <collision>
      <origin xyz="0.34 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.085" length="0.68"/></geometry>
    </collision>
  </link>
  <joint name="head_mount" type="fixed">
    <parent link="front2"/>
    <child link="head"/>
    <origin xyz="0.68 0 0"/>
  </joint>
  <link name="head"/>
  <joint name="rear1_yaw" type="revolute">
    <parent link="base_link"/>
    <child link="rear1_cross"/>
    <origin xyz="-0.34 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.134" upper="1.134" velocity="0.5" effort="60"/>
  </joint>
  <link name="rear1_cross">
    <inertial>
      <mass value="0.2"/>
      <inertia ixx="0.0004" iyy="0.0004" izz="0.0004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="rear1_pitch" type="revolute">
    <parent link="rear1_cross"/>
    <child link="rear1"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.134" upper="1.134" velocity="0.5" effort="60"/>
  </joint>
  <link name="rear1">
    <inertial>
      <origin xyz="-0.34 0 -0.01"/>
      <mass value="15.6"/>
      <inertia ixx="0.0564" iyy="0.629" izz="0.629" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="-0.34 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.085" length="0.68"/></geometry>
    </visual>
    <collision>
      <origin xyz="-0.34 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.085" length="0.68"/></geometry>
    </collision>
  </link>
  <joint name="rear2_yaw" type="revolute">
    <parent link="rear1"/>
    <child link="rear2_cross"/>
    <origin xyz="-0.68 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-1.134" upper="1.134" velocity="0.5" effort="60"/>
  </joint>
  <link name="rear2_cross">
    <inertial>
      <mass value="0.2"/>
      <inertia ixx="0.0004" iyy="0.0004" izz="0.0004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="rear2_pitch" type="revolute">
    <parent link="rear2_cross"/>
    <child link="rear2"/>
    <origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/>
    <limit lower="-1.134" upper="1.134" velocity="0.5" effort="60"/>
  </joint>
  <link name="rear2">
    <inertial>
      <origin xyz="-0.34 0 -0.01"/>
      <mass value="15.6"/>
      <inertia ixx="0.0564" iyy="0.629" izz="0.629" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="-0.34 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.085" length="0.68"/></geometry>
    </visual>
    <collision>
      <origin xyz="-0.34 0 0" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.085" length="0.68"/></geometry>
    </collision>
  </link>
  <joint name="tail_mount" type="fixed">
    <parent link="rear2"/>
    <child link="tail"/>
    <origin xyz="-0.68 0 0"/>
  </joint>
  <link name="tail"/>
</robot>
