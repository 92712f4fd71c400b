rosbag2_bagfile_information:
  version: 9
  storage_identifier: mcap
  duration:
    nanoseconds: 4274042915
  starting_time:
    nanoseconds_since_epoch: 1798142135538696676
  message_count: 33
  topics_with_message_count:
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
  compression_format: zstd
  compression_mode: MESSAGE
  relative_file_paths:
    - by_message_0.mcap
    - by_message_1.mcap
    - by_message_2.mcap
    - by_message_3.mcap
    - by_message_4.mcap
  files:
    - path: by_message_0.mcap
      starting_time:
        nanoseconds_since_epoch: 1798142135538696676
      duration:
        nanoseconds: 0
      message_count: 1
    - path: by_message_1.mcap
      starting_time:
        nanoseconds_since_epoch: 1798142136713104820
      duration:
        nanoseconds: 899841843
      message_count: 10
    - path: by_message_2.mcap
      starting_time:
        nanoseconds_since_epoch: 1798142137713366052
      duration:
        nanoseconds: 899403833
      message_count: 10
    - path: by_message_3.mcap
      starting_time:
        nanoseconds_since_epoch: 1798142138713522069
      duration:
        nanoseconds: 999051992
      message_count: 11
    - path: by_message_4.mcap
      starting_time:
        nanoseconds_since_epoch: 1798142139812739591
      duration:
        nanoseconds: 0
      message_count: 1
  custom_data: ~
  ros_distro: ""