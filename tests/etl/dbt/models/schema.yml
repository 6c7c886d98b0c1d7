version: 2
models:
  - name: by_city
    description: What's sold in each city
    columns:
      - name: city
        description: The shop's city
        data_tests: [unique, not_null]
  - name: merged
    columns:
      - name: id
        data_tests: [unique]
