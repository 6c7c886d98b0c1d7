import javax.security.sasl.AuthenticationException;
import org.apache.hive.service.auth.PasswdAuthenticationProvider;

/** Takes the place of LDAP in Hive: a user's password is their name and "-secret". */
public class Passwords implements PasswdAuthenticationProvider {
  @Override
  public void Authenticate(String user, String password) throws AuthenticationException {
    if (!password.equals(user + "-secret")) throw new AuthenticationException("wrong password");
  }
}
