# Writes customers.csv and payments.csv, the same on every machine.
function pick(n) {
  seed = (seed * 48271) % 2147483647
  return seed % n
}
BEGIN {
  seed = 1
  cities = split("Oslo Lima Accra Osaka Perth", city, " ")
  print "id,name,city,phone" > "customers.csv"
  for (id = 1; id <= 300; id++)
    printf "%d,Customer %03d,%s,555-%04d\n", id, id, city[1 + pick(cities)], pick(10000) > "customers.csv"
  print "customer,paid_on,amount" > "payments.csv"
  for (i = 0; i < 3000; i++)
    printf "%d,2025-%02d-%02d,%d.%02d\n", 1 + pick(300), 1 + pick(12), 1 + pick(28), pick(1000), pick(100) > "payments.csv"
}
