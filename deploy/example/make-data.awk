# Writes customers.csv and payments.csv, the same on every machine.
function pick(n) {
  seed = (seed * 48271) % 2147483647
  return seed % n
}
BEGIN {
  seed = 1
  cities = split("Oslo Lima Accra Osaka Perth", city, " ")
  given = split("Ada Bruno Chen Dara Emeka Farah Goran Hana Ivan Jun Kofi Lena", first, " ")
  family = split("Abara Berg Costa Diaz Endo Fischer Gupta Haddad Ito Jensen Kim Lopez", last, " ")
  print "id,name,city,phone" > "customers.csv"
  # Nothing follows from an id, which the public site can read.
  for (id = 1; id <= 3000; id++) {
    name = first[1 + pick(given)]
    name = name " " last[1 + pick(family)]
    printf "%d,%s,%s,555-%04d\n", id, name, city[1 + pick(cities)], pick(10000) > "customers.csv"
  }
  print "customer,paid_on,amount" > "payments.csv"
  for (i = 0; i < 20000; i++)
    printf "%d,2025-%02d-%02d,%d.%02d\n", 1 + pick(3000), 1 + pick(12), 1 + pick(28), pick(1000), pick(100) > "payments.csv"
}
