<?xml version="1.0"?>
<!-- The UR5, with the joint and frame names of Universal Robots' ROS 2 description.
     Lengths, limits, masses and centres of mass are the maker's nominal figures.
     The cylinders are our own, and together enclose each link of the real arm.
     Assumed: the rounded inertias. -->
<robot name="ur5">
  <material name="metal"><color rgba="0.75 0.76 0.78 1"/></material>
  <material name="blue"><color rgba="0.45 0.65 0.82 1"/></material>
  <link name="base_link"/>
  <link name="base"/>
  <link name="base_link_inertia">
    <inertial>
      <origin xyz="0 0 0"/>
      <mass value="4.0"/>
      <inertia ixx="0.0044" iyy="0.0044" izz="0.0072" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.009" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0745" length="0.025"/></geometry>
      <material name="metal"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.009" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0745" length="0.025"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0.092 0.011" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.0115" length="0.037"/></geometry>
    </collision>
  </link>
  <link name="shoulder_link">
    <inertial>
      <origin xyz="0 -0.00193 -0.02561"/>
      <mass value="3.7"/>
      <inertia ixx="0.015" iyy="0.015" izz="0.0104" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.0015" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0605" length="0.135"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="0 -0.04275 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.06" length="0.0565"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.0015" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0605" length="0.135"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.04275 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.06" length="0.0565"/></geometry>
    </collision>
  </link>
  <link name="upper_arm_link">
    <inertial>
      <origin xyz="-0.2125 0 0.11336"/>
      <mass value="8.393"/>
      <inertia ixx="0.0151" iyy="0.1339" izz="0.1339" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="-0.2125 0 0.13585" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.0515" length="0.262"/></geometry>
      <material name="metal"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.1375" rpy="0 0 0"/>
      <geometry><cylinder radius="0.061" length="0.135"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="-0.425 0 0.1375" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0605" length="0.135"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="-0.05 0 0.13585" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.06" length="0.065"/></geometry>
      <material name="metal"/>
    </visual>
    <visual>
      <origin xyz="-0.37525 0 0.13585" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.0595" length="0.0665"/></geometry>
      <material name="metal"/>
    </visual>
    <collision>
      <origin xyz="-0.2125 0 0.13585" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.0515" length="0.262"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.1375" rpy="0 0 0"/>
      <geometry><cylinder radius="0.061" length="0.135"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.425 0 0.1375" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0605" length="0.135"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.05 0 0.13585" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.06" length="0.065"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.37525 0 0.13585" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.0595" length="0.0665"/></geometry>
    </collision>
  </link>
  <link name="forearm_link">
    <inertial>
      <origin xyz="-0.24225 0 0.0265"/>
      <mass value="2.33"/>
      <inertia ixx="0.0041" iyy="0.0312" izz="0.0312" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="-0.227 0 0.01615" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.0385" length="0.304"/></geometry>
      <material name="metal"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.038" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0605" length="0.067"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="-0.39225 0 0.0115" rpy="0 0 0"/>
      <geometry><cylinder radius="0.04" length="0.106"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="-0.022 0 0.01615" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.046" length="0.105"/></geometry>
      <material name="metal"/>
    </visual>
    <collision>
      <origin xyz="-0.227 0 0.01615" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.0385" length="0.304"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 0.038" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0605" length="0.067"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.39225 0 0.0115" rpy="0 0 0"/>
      <geometry><cylinder radius="0.04" length="0.106"/></geometry>
    </collision>
    <collision>
      <origin xyz="-0.022 0 0.01615" rpy="0 1.5707963267948966 0"/>
      <geometry><cylinder radius="0.046" length="0.105"/></geometry>
    </collision>
  </link>
  <link name="wrist_1_link">
    <inertial>
      <origin xyz="0 -0.01634 -0.0018"/>
      <mass value="1.219"/>
      <inertia ixx="0.002" iyy="0.002" izz="0.0022" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0.005 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.04" length="0.106"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="0 0 -0.029" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0385" length="0.034"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 0.005 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.04" length="0.106"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 -0.029" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0385" length="0.034"/></geometry>
    </collision>
  </link>
  <link name="wrist_2_link">
    <inertial>
      <origin xyz="0 0.01634 -0.0018"/>
      <mass value="1.219"/>
      <inertia ixx="0.0018" iyy="0.0018" izz="0.0022" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 -0.005 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.0395" length="0.106"/></geometry>
      <material name="blue"/>
    </visual>
    <visual>
      <origin xyz="0 0 -0.0285" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0385" length="0.035"/></geometry>
      <material name="blue"/>
    </visual>
    <collision>
      <origin xyz="0 -0.005 0" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.0395" length="0.106"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 0 -0.0285" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0385" length="0.035"/></geometry>
    </collision>
  </link>
  <link name="wrist_3_link">
    <inertial>
      <origin xyz="0 0 -0.001159"/>
      <mass value="0.1879"/>
      <inertia ixx="0.0001" iyy="0.0001" izz="0.00013" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.01775" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0385" length="0.0355"/></geometry>
      <material name="metal"/>
    </visual>
    <collision>
      <origin xyz="0 0 -0.01775" rpy="0 0 0"/>
      <geometry><cylinder radius="0.0385" length="0.0355"/></geometry>
    </collision>
    <collision>
      <origin xyz="0 -0.04075 -0.02" rpy="1.5707963267948966 0 0"/>
      <geometry><cylinder radius="0.0045" length="0.0055"/></geometry>
    </collision>
  </link>
  <link name="flange"/>
  <link name="tool0"/>
  <joint name="base_link-base_fixed_joint" type="fixed">
    <parent link="base_link"/>
    <child link="base"/>
    <origin xyz="0 0 0" rpy="0 0 3.141592653589793"/>
  </joint>
  <joint name="base_link-base_link_inertia" type="fixed">
    <parent link="base_link"/>
    <child link="base_link_inertia"/>
    <origin xyz="0 0 0" rpy="0 0 3.141592653589793"/>
  </joint>
  <joint name="shoulder_pan_joint" type="revolute">
    <parent link="base_link_inertia"/>
    <child link="shoulder_link"/>
    <origin xyz="0 0 0.089159" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.141592653589793" effort="150"/>
  </joint>
  <joint name="shoulder_lift_joint" type="revolute">
    <parent link="shoulder_link"/>
    <child link="upper_arm_link"/>
    <origin xyz="0 0 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.141592653589793" effort="150"/>
  </joint>
  <joint name="elbow_joint" type="revolute">
    <parent link="upper_arm_link"/>
    <child link="forearm_link"/>
    <origin xyz="-0.425 0 0" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.141592653589793" upper="3.141592653589793" velocity="3.141592653589793" effort="150"/>
  </joint>
  <joint name="wrist_1_joint" type="revolute">
    <parent link="forearm_link"/>
    <child link="wrist_1_link"/>
    <origin xyz="-0.39225 0 0.10915" rpy="0 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.141592653589793" effort="28"/>
  </joint>
  <joint name="wrist_2_joint" type="revolute">
    <parent link="wrist_1_link"/>
    <child link="wrist_2_link"/>
    <origin xyz="0 -0.09465 0" rpy="1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.141592653589793" effort="28"/>
  </joint>
  <joint name="wrist_3_joint" type="revolute">
    <parent link="wrist_2_link"/>
    <child link="wrist_3_link"/>
    <origin xyz="0 0.0823 0" rpy="-1.5707963267948966 0 0"/>
    <axis xyz="0 0 1"/>
    <limit lower="-6.283185307179586" upper="6.283185307179586" velocity="3.141592653589793" effort="28"/>
  </joint>
  <joint name="wrist_3-flange" type="fixed">
    <parent link="wrist_3_link"/>
    <child link="flange"/>
    <origin xyz="0 0 0" rpy="0 -1.5707963267948966 -1.5707963267948966"/>
  </joint>
  <joint name="flange-tool0" type="fixed">
    <parent link="flange"/>
    <child link="tool0"/>
    <origin xyz="0 0 0" rpy="1.5707963267948966 0 1.5707963267948966"/>
  </joint>
</robot>
