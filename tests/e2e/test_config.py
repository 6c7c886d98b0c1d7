"""A mistake in the config is an error with its file and line, and a suggestion."""

import pytest

TABLE = "tables:\n  db.t:\n    default: public\n"  # Lines 3 to 5.


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tabels: {}", ":3: unknown key `tabels`. Did you mean `tables`?"),
        (TABLE + "    privat: [name]", ":6: unknown key `privat`. Did you mean `private`?"),
        (TABLE + "    private: [nmae]", ":6: table db.t has no column `nmae`. Did you mean `name`?"),
        (TABLE + "    encrypted:\n      zzzzzz: none", ":7: table db.t has no column `zzzzzz`. The choices are: id, name."),
        (TABLE + "    private: [name]\n    encrypted: {NAME: hash}", ":7: column `name` of db.t is listed twice: it is also private at"),
        (TABLE + "    private: [name, name]", ":6: column `name` of db.t is listed twice"),
        (TABLE + "    private: [name]\n    private: [id]", ":7: `private` is listed twice"),
        (TABLE + "  DB.T: {}", ":6: `db.t` is listed twice"),
        (TABLE + "    private: name, id", ":6: `private` needs a list"),
        (TABLE + "    private:", ":6: `private` needs a list"),
        (TABLE + "    encrypted:", ":6: `encrypted` needs"),
        (TABLE + "  private: [name]", ":6: `private` should be DATABASE.TABLE"),
        (TABLE + "    encrypted: {name: rnage}", ":6: unknown index `rnage`. Did you mean `range`?"),
        (TABLE + "    encrypted: {name: {index: range, bucket: 3}}", "Did you mean `buckets`?"),
        (TABLE + "    encrypted: {name: {index: range, buckets: 0}}", ":6: `buckets` should be a whole number"),
        (TABLE + "    encrypted: {name: {domain: d}}", ":6: `buckets` and `domain` need an index"),
        (TABLE + "    encrypted:\n      id: {index: hash, domain: d}\n      name: {index: hash, domain: d}", ":8: `name` (string) cannot share the domain `d`"),
        (TABLE + "    finish_on_hive: true", ":4: `finish_on_hive` needs a Hive"),
        ("tables:\n  db.*: {}\n  '*.t': {}\n  '*.u': {}", "matches both `*."),
        (TABLE + "    private: [n*]\n    encrypted: ['*e']", ":7: column `name` of db.t matches both `*e` and `n*`"),
        (TABLE + "    private: [*_id]", 'Put a pattern in quotes, as in "*_id"'),
        ("include: [tables/*.yaml]", ":3: no file matches `tables/*.yaml`"),
        ("logins: {qop: auth-conf}", ":3: `qop` needs a `keytab`"),
        ("logins: {keytab: k, site_passwords: true}", ":3: `site_passwords` needs a Hive"),
        ("tls: {key: k}", ":3: `tls` needs a `certificate`"),
        ("limits: {connections: 0}", ":3: `connections` should be a whole number"),
        (TABLE + "    private: [name", "this is not valid YAML"),
        (TABLE + "---\nprivate: [name]", "a second document"),
    ],
)  # fmt: skip
def test_a_mistake_in_a_table_stops_every_load(cleave, text, message):
    cleave.load("db.t", "id,name\n1,x\n")
    cleave.configure(text)
    for command in (["plan"], ["apply", "--yes"]):
        error = cleave.fail(*command)
        assert f"{cleave.config}:" in error and message in error
    cleave.configure(text.replace("db.t", "db.u").replace("DB.T", "DB.U"))
    assert message.replace("db.t", "db.u") in cleave.fail("import", "db.u", "input.csv")
    assert not list((cleave.folder / "public").iterdir())


@pytest.mark.parametrize(
    ("site", "message"),
    [
        ({"embeded": "x"}, "Did you mean `embedded`?"),
        ({"embedded": "x", "offload": "auto"}, "needs no `offload`"),
        ({"url": "jdbc:hive2://127.0.0.1:1/", "offload": "auto"}, "needs a `staging`"),
        ({"url": "jdbc:hive2://127.0.0.1:1/", "offload": "yes"}, "never, auto or always"),
        ({"embedded": "x", "url": "jdbc:hive2://127.0.0.1/"}, "either `url` or `embedded`"),
        ({"embedded": "."}, "which is private"),
        ({"embedded": "private/"}, "which is private"),
        ({"url": "http://127.0.0.1/;password=hunter2"}, "should look like jdbc:hive2://"),
        ({"url": "jdbc:hive2://127.0.0.1/;password=hunter2;sll=true"}, "`sll` is not supported"),
        ({"url": "jdbc:hive2://127.0.0.1/;password=a;hunter2"}, "a parameter with no value"),
        ({"url": "jdbc:hive2://127.0.0.1/;ssl=yes"}, "one of: true, false"),
        ({"url": "jdbc:hive2://127.0.0.1/;saslQop=conf"}, "auth-conf"),
        ({"url": "jdbc:hive2://127.0.0.1/;password=${env:CLEAVE_UNSET}"}, "CLEAVE_UNSET is not"),
        ({"url": "jdbc:hive2://127.0.0.1/;password=${file:absent}"}, "cannot open"),
        ({"url": "jdbc:hive2://127.0.0.1/", "timeout": "1m"}, "`timeout` should be a whole"),
        ({"embedded": "x", "keytab": "k"}, "needs no `keytab`"),
        ({"url": "jdbc:hive2://127.0.0.1/", "staging": "ftp://b"}, "or s3://BUCKET/PATH"),
    ],
)
def test_a_mistake_in_a_site(cleave, site, message):
    cleave.sites["public"] = site
    cleave.configure({})
    error = cleave.fail("plan")
    assert f"{cleave.config}:2: " in error and message in error
    assert "hunter2" not in error
