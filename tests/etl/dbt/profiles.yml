shop:
  target: test
  outputs:
    test:
      type: hive
      host: 127.0.0.1
      port: "{{ env_var('SHOP_PORT') | as_number }}"
      schema: "{{ env_var('SHOP_SCHEMA') }}"
      auth_type: ldap
      username: hive
      password: unused
      use_ssl: false
      use_http_transport: false
      threads: 1
