import java.sql.*;
import java.util.*;

/** Prints all that a JDBC tool such as DBeaver sees of the database `shop`. */
public class Browse {
  static void print(String title, ResultSet rows) throws SQLException {
    System.out.println("== " + title);
    ResultSetMetaData shape = rows.getMetaData();
    for (int i = 1; i <= shape.getColumnCount(); i++) {
      try {
        System.out.println(List.of(shape.getColumnLabel(i), shape.getColumnTypeName(i),
            shape.getColumnType(i), shape.getPrecision(i), shape.getScale(i)));
      } catch (SQLException unknownToTheDriver) { // Such as a type in its own index list.
        System.out.println(unknownToTheDriver.getMessage());
      }
    }
    while (rows.next()) {
      List<String> cells = new ArrayList<>();
      for (int i = 1; i <= shape.getColumnCount(); i++) {
        Object cell = rows.getObject(i);
        cells.add(cell instanceof byte[] bytes ? Arrays.toString(bytes) : String.valueOf(cell));
      }
      System.out.println(cells);
    }
  }

  static void browse(DatabaseMetaData about) throws SQLException {
    System.out.println(about.getDatabaseProductName() + about.getDatabaseProductVersion());
    print("catalogs", about.getCatalogs());
    print("schemas", about.getSchemas());
    print("types", about.getTypeInfo());
    print("table types", about.getTableTypes());
    print("functions", about.getFunctions(null, null, "abs"));
    for (String[] types : new String[][] {null, {"TABLE"}, {"VIEW"}, {"TABLE", "VIEW"}}) {
      print("tables", about.getTables(null, null, "%", types));
    }
    print("columns", about.getColumns(null, null, "%", "%"));
    for (String table : List.of("sales", "refunds", "kinds")) {
      print("keys", about.getPrimaryKeys(null, "shop", table));
      print("indexes", about.getIndexInfo(null, "shop", table, false, true));
      print("references", about.getCrossReference(null, "shop", table, null, "shop", "refunds"));
    }
  }

  public static void main(String[] arguments) throws Exception {
    Class.forName("org.apache.hive.jdbc.HiveDriver");
    try (Connection connection = DriverManager.getConnection(arguments[0], "hive", "x")) {
      connection.setSchema("shop");
      System.out.println(connection.getSchema() + connection.isValid(10));
      browse(connection.getMetaData());
      for (String sql : Arrays.copyOfRange(arguments, 1, arguments.length)) {
        for (int size : sql.contains("many") ? List.of(77, 1000, 50000) : List.of(8)) {
          try (Statement statement = connection.createStatement()) {
            statement.setFetchSize(size);
            print(sql, statement.executeQuery(sql));
          } catch (SQLException error) {
            System.out.println(List.of(error.getSQLState(), error.getErrorCode(), error.getMessage()));
          }
        }
      }
      try (Statement statement = connection.createStatement(
          ResultSet.TYPE_SCROLL_INSENSITIVE, ResultSet.CONCUR_READ_ONLY)) {
        statement.setQueryTimeout(600);
        ResultSet rows = statement.executeQuery("SELECT id FROM kinds ORDER BY id");
        print("once", rows);
        rows.beforeFirst();
        print("again", rows);
      }
      try (PreparedStatement statement = connection.prepareStatement("SELECT id FROM kinds WHERE s = ? AND i > ?")) {
        statement.setString(1, "é'3");
        statement.setInt(2, 0);
        print("prepared", statement.executeQuery());
      }
    }
  }
}
