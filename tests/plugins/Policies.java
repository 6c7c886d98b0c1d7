import java.lang.reflect.Proxy;
import java.util.*;
import org.apache.hadoop.hive.conf.HiveConf;
import org.apache.hadoop.hive.ql.security.HiveAuthenticationProvider;
import org.apache.hadoop.hive.ql.security.authorization.plugin.*;

/**
 * Policies by table name, through the hooks that Ranger uses. In a table called `staff`, a clerk
 * may not read `pay`, and an intern sees only Oslo, with names masked.
 */
public class Policies implements HiveAuthorizerFactory {
  static void check(String user, List<HivePrivilegeObject> inputs) throws HiveAccessControlException {
    for (HivePrivilegeObject input : inputs == null ? List.<HivePrivilegeObject>of() : inputs) {
      if (user.equals("clerk") && "staff".equals(input.getObjectName())
          && input.getColumns() != null && input.getColumns().contains("pay"))
        throw new HiveAccessControlException("Permission denied: clerk may not read pay");
    }
  }

  static List<HivePrivilegeObject> mask(String user, List<HivePrivilegeObject> tables) {
    List<HivePrivilegeObject> masked = new ArrayList<>();
    for (HivePrivilegeObject table : tables) {
      if (!user.equals("intern") || !table.getObjectName().equals("staff")) continue;
      table.setRowFilterExpression("city = 'Oslo'");
      table.setCellValueTransformers(
          table.getColumns().stream().map(name -> name.equals("name") ? "mask(name)" : name).toList());
      masked.add(table);
    }
    return masked;
  }

  @Override
  @SuppressWarnings("unchecked")
  public HiveAuthorizer createHiveAuthorizer(HiveMetastoreClientFactory metastore, HiveConf conf,
      HiveAuthenticationProvider logins, HiveAuthzSessionContext context) {
    return (HiveAuthorizer) Proxy.newProxyInstance(Policies.class.getClassLoader(),
        new Class<?>[] {HiveAuthorizer.class}, (self, method, arguments) -> {
          switch (method.getName()) {
            case "checkPrivileges":
              check(logins.getUserName(), (List<HivePrivilegeObject>) arguments[1]);
              return null;
            case "applyRowFilterAndColumnMasking":
              return mask(logins.getUserName(), (List<HivePrivilegeObject>) arguments[1]);
            // Ranger lists a policy that denies as if it granted.
            case "showPrivileges":
              HivePrincipal clerk = new HivePrincipal("clerk", HivePrincipal.HivePrincipalType.USER);
              return new ArrayList<>(List.of(new HivePrivilegeInfo(clerk, new HivePrivilege("SELECT", null),
                  (HivePrivilegeObject) arguments[1], clerk, false, 0)));
            case "grantPrivileges":
            case "revokePrivileges":
              throw new HiveAccessControlException("A denial was taken for a grant");
            case "needTransform":
              return true;
            case "filterListCmdObjects":
              return arguments[0];
            default:
              return method.getReturnType() == List.class ? new ArrayList<>() : null;
          }
        });
  }
}
