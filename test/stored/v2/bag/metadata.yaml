rosbag2_bagfile_information:
  version: 9
  storage_identifier: mcap
  starting_time:
    nanoseconds_since_epoch: 1798110117519429120
  duration:
    nanoseconds: 4841462528
  message_count: 1540
  topics_with_message_count:
  - topic_metadata:
      name: /swarm_settings
      type: std_msgs/msg/String
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 10
        reliability: reliable
        durability: transient_local
        liveliness: automatic
        deadline:
          sec: 0
          nsec: 0
        lifespan:
          sec: 0
          nsec: 0
        liveliness_lease_duration:
          sec: 0
          nsec: 0
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
    message_count: 1
  - topic_metadata:
      name: /goal_pose
      type: geometry_msgs/msg/PoseStamped
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 10
        reliability: reliable
        durability: volatile
        liveliness: automatic
        deadline:
          sec: 0
          nsec: 0
        lifespan:
          sec: 0
          nsec: 0
        liveliness_lease_duration:
          sec: 0
          nsec: 0
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
    message_count: 0
  - topic_metadata:
      name: /detections
      type: swarm_msgs/msg/Detections
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 10
        reliability: reliable
        durability: volatile
        liveliness: automatic
        deadline:
          sec: 0
          nsec: 0
        lifespan:
          sec: 0
          nsec: 0
        liveliness_lease_duration:
          sec: 0
          nsec: 0
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_de42309ac498fcc82a491f7984d52aa510ed9357598257a5107c110c57153a46
    message_count: 459
  - topic_metadata:
      name: /object_pose
      type: geometry_msgs/msg/PoseStamped
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 10
        reliability: reliable
        durability: volatile
        liveliness: automatic
        deadline:
          sec: 0
          nsec: 0
        lifespan:
          sec: 0
          nsec: 0
        liveliness_lease_duration:
          sec: 0
          nsec: 0
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_10f3786d7d40fd2b54367835614bff85d4ad3b5dab62bf8bca0cc232d73b4cd8
    message_count: 457
  - topic_metadata:
      name: /tracks
      type: swarm_msgs/msg/Tracks
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 10
        reliability: reliable
        durability: volatile
        liveliness: automatic
        deadline:
          sec: 0
          nsec: 0
        lifespan:
          sec: 0
          nsec: 0
        liveliness_lease_duration:
          sec: 0
          nsec: 0
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_1d2ab8dd27a1222ea1184a71fef9059956cb11f526406363116c732ae7943f6c
    message_count: 388
  - topic_metadata:
      name: /broadcast
      type: swarm_msgs/msg/Broadcast
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 10
        reliability: reliable
        durability: volatile
        liveliness: automatic
        deadline:
          sec: 0
          nsec: 0
        lifespan:
          sec: 0
          nsec: 0
        liveliness_lease_duration:
          sec: 0
          nsec: 0
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_3d88356f2727a216ce1cb863bb29ee3d1902aaa23ca56c16b2e9b903c9cb83ec
    message_count: 106
  - topic_metadata:
      name: /cmd_wrench
      type: geometry_msgs/msg/WrenchStamped
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 10
        reliability: reliable
        durability: volatile
        liveliness: automatic
        deadline:
          sec: 0
          nsec: 0
        lifespan:
          sec: 0
          nsec: 0
        liveliness_lease_duration:
          sec: 0
          nsec: 0
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_8dc3deaf06b2ab281f9f9a742a8961c328ca7cec16e3fd6586d3a5c83fa78f77
    message_count: 106
  - topic_metadata:
      name: /status
      type: swarm_msgs/msg/Status
      serialization_format: cdr
      offered_qos_profiles:
      - history: keep_last
        depth: 10
        reliability: reliable
        durability: volatile
        liveliness: automatic
        deadline:
          sec: 0
          nsec: 0
        lifespan:
          sec: 0
          nsec: 0
        liveliness_lease_duration:
          sec: 0
          nsec: 0
        avoid_ros_namespace_conventions: false
      type_description_hash: RIHS01_06723b31a2327bf1fc00c4a1ca4c80bfc6848334eddcd17fee764bba9ee0d395
    message_count: 23
  compression_format: ''
  compression_mode: ''
  relative_file_paths:
  - bag.mcap
  files:
  - path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 1798110117519429120
    duration:
      nanoseconds: 4841462528
    message_count: 1540
  custom_data: null
  ros_distro: jazzy
