{{ config(materialized='incremental', incremental_strategy='append') }}
SELECT id, city, name, amount FROM {{ ref('landed') }}
{% if is_incremental() %} WHERE id > (SELECT max(id) FROM {{ this }}) {% endif %}
