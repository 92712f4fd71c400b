rosbag2_bagfile_information:
  version: 9
  storage_identifier: sqlite3
  duration:
    nanoseconds: 3100098414
  starting_time:
    nanoseconds_since_epoch: 1798142136712999633
  message_count: 33
  topics_with_message_count:
    - topic_metadata:
        name: /swarm_settings
        type: std_msgs/msg/String
        serialization_format: cdr
        offered_qos_profiles:
          - history: unknown
            depth: 0
            reliability: reliable
            durability: transient_local
            deadline:
              sec: 9223372036
              nsec: 854775807
            lifespan:
              sec: 9223372036
              nsec: 854775807
            liveliness: automatic
            liveliness_lease_duration:
              sec: 9223372036
              nsec: 854775807
            avoid_ros_namespace_conventions: false
        type_description_hash: RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
      message_count: 1
    - topic_metadata:
        name: /detections
        type: swarm_msgs/msg/Detections
        serialization_format: cdr
        offered_qos_profiles:
          - history: unknown
            depth: 0
            reliability: reliable
            durability: volatile
            deadline:
              sec: 9223372036
              nsec: 854775807
            lifespan:
              sec: 9223372036
              nsec: 854775807
            liveliness: automatic
            liveliness_lease_duration:
              sec: 9223372036
              nsec: 854775807
            avoid_ros_namespace_conventions: false
        type_description_hash: RIHS01_de42309ac498fcc82a491f7984d52aa510ed9357598257a5107c110c57153a46
      message_count: 32
  compression_format: zstd
  compression_mode: FILE
  relative_file_paths:
    - by_file_0.db3.zstd
    - by_file_1.db3.zstd
    - by_file_2.db3.zstd
  files:
    - path: by_file_0.db3
      starting_time:
        nanoseconds_since_epoch: 1798142136712999633
      duration:
        nanoseconds: 999819633
      message_count: 12
    - path: by_file_1.db3
      starting_time:
        nanoseconds_since_epoch: 1798142137812854027
      duration:
        nanoseconds: 999514038
      message_count: 11
    - path: by_file_2.db3
      starting_time:
        nanoseconds_since_epoch: 1798142138912517400
      duration:
        nanoseconds: 900580647
      message_count: 10
  custom_data: ~
  ros_distro: ""