// Prints all that npm's hive-driver sees of the database `shop`: node browse.js PORT binary|http SQL...
const hive = require("hive-driver");

const { TCLIService, TCLIService_types: types } = hive.thrift;
const utils = new hive.HiveUtils(types);

async function print(operation) {
  operation.setMaxRows(3000);
  await utils.waitUntilReady(operation, false, () => {});
  await utils.fetchAll(operation);
  const names = operation.getSchema().columns.map((column) => column.columnName);
  const lines = [names, ...utils.getResult(operation).getValue()].map((row) => JSON.stringify(row));
  console.log(lines.join("\n"));
  await operation.close();
}

async function main(port, transport, ...statements) {
  const login = { username: "hive", password: "x" };
  const client = await new hive.HiveClient(TCLIService, types).connect(
    { host: "127.0.0.1", port: Number(port), options: { path: "/cliservice" } },
    ...(transport === "http"
      ? [new hive.connections.HttpConnection(), new hive.auth.PlainHttpAuthentication(login)]
      : [new hive.connections.TcpConnection(), new hive.auth.PlainTcpAuthentication(login)]),
  );
  const session = await client.openSession({
    client_protocol: types.TProtocolVersion.HIVE_CLI_SERVICE_PROTOCOL_V10,
    configuration: { "use:database": "shop" },
  });
  console.log((await session.getInfo(types.TGetInfoType.CLI_DBMS_VER)).getValue());
  await print(await session.getSchemas({}));
  await print(await session.getTables({ schemaName: "shop" }));
  await print(await session.getColumns({ schemaName: "shop" }));
  await print(await session.getPrimaryKeys({ schemaName: "shop", tableName: "sales" }));
  for (const sql of statements) await print(await session.executeStatement(sql, { runAsync: true }));
  await session.close();
  await client.close();
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
