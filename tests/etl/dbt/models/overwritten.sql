{{ config(materialized='incremental', incremental_strategy='insert_overwrite', partition_by='city') }}
SELECT id, name, amount, city FROM {{ ref('landed') }} WHERE night = {{ var('night') }}
