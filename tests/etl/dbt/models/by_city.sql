{{ config(materialized='table', file_format='orc') }}
SELECT city, sum(amount) AS amount, max(name) AS name FROM {{ ref('landed') }} GROUP BY city
