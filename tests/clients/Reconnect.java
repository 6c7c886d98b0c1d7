import java.sql.*;

/**
 * Opens a new session four times a second, until it gets any input, and runs a query in it. Prints
 * when each attempt began and ended, in milliseconds since 1970, and its first value or its error.
 */
public class Reconnect {
  static void attempt(String sql, String url) {
    long start = System.currentTimeMillis();
    String outcome = null;
    try (Connection connection = DriverManager.getConnection(url);
        ResultSet rows = connection.createStatement().executeQuery(sql)) {
      rows.next();
      outcome = rows.getString(1);
    } catch (SQLException | RuntimeException error) {
      if (outcome == null) outcome = "failed: " + String.valueOf(error).replace('\n', ' ');
    }
    System.out.println("> " + start + " " + System.currentTimeMillis() + " " + outcome);
  }

  public static void main(String[] arguments) throws Exception {
    Class.forName("org.apache.hive.jdbc.HiveDriver");
    attempt(arguments[0], arguments[1]);
    while (System.in.available() == 0) {
      new Thread(() -> attempt(arguments[0], arguments[1])).start();
      Thread.sleep(250);
    }
  }
}
