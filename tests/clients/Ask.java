import java.sql.*;
import java.util.Arrays;

/** Prints a line for each URL: the first value that the query gives there, or why it gives none. */
public class Ask {
  public static void main(String[] arguments) throws Exception {
    Class.forName("org.apache.hive.jdbc.HiveDriver");
    for (String url : Arrays.copyOfRange(arguments, 1, arguments.length)) {
      try (Connection connection = DriverManager.getConnection(url);
          ResultSet rows = connection.createStatement().executeQuery(arguments[0])) {
        rows.next();
        System.out.println("> " + rows.getString(1));
      } catch (SQLException error) {
        System.out.println("> failed: " + error.getMessage().replace('\n', ' '));
      }
    }
  }
}
