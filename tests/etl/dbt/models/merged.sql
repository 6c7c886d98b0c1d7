{{ config(materialized='incremental', incremental_strategy='merge', unique_key='id',
          merge_update_columns=['name', 'amount'], file_format='orc', tbl_properties={'transactional': 'true'}) }}
SELECT id, city, name, amount FROM {{ ref('landed') }}
