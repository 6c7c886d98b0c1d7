listen: 127.0.0.1:0
state: ./state
strict: true
sites:
  private: {embedded: ./private}
  public: {embedded: ./public, log: ./public.log}
tables:
  shop.customers:
    private: [name]
    public: [id, city]
    encrypted: {phone: hash}
  shop.payments:
    public: [customer, paid_on]
    encrypted: {amount: range}
