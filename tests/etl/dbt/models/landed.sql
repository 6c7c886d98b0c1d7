{{ config(materialized='view') }}
SELECT id, night, city, name, amount + {{ var('night') }} AS amount FROM {{ ref('sales') }}
WHERE night <= {{ var('night') }}
