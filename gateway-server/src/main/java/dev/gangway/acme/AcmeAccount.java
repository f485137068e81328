package dev.gangway.acme;

import java.io.IOException;
import java.util.Optional;
import java.util.Set;
import org.shredzone.acme4j.AccountBuilder;
import org.shredzone.acme4j.Login;
import org.shredzone.acme4j.Session;
import org.shredzone.acme4j.Status;
import org.shredzone.acme4j.exception.AcmeException;
import org.shredzone.acme4j.exception.AcmeServerException;
import org.shredzone.acme4j.exception.AcmeUnauthorizedException;

/**
 * How to log in at an ACME server.
 *
 * @param external the account that some authorities want a new one bound to
 */
public record AcmeAccount(
    CertificateFolder folder, Optional<String> email, Optional<External> external) {
  private static final String ERROR = "urn:ietf:params:acme:error:";

  /** An external account: the ID of its key, and that key in base64url. */
  public record External(String id, String key) {

    /** Throws {@link IllegalArgumentException}, with a message that does not repeat the secret. */
    public static External parse(String text) {
      int colon = text.lastIndexOf(':');
      String key =
          text.substring(colon + 1).replace('+', '-').replace('/', '_').replaceFirst("=+$", "");
      if (colon < 1 || !key.matches("[\\w-]{22,}") || key.length() % 4 == 1) {
        throw new IllegalArgumentException(
            "it must be KID:KEY, with the key in base64url as the authority gives it");
      }
      return new External(text.substring(0, colon), key);
    }

    @Override
    public String toString() {
      return "the external account " + id;
    }
  }

  /**
   * Finds the account of our key, or else makes one. Asking for it first tells a deactivated
   * account from a refused new one, and spares an external key that can be used only once.
   */
  Login logIn(Session session) throws IOException, AcmeException {
    try {
      Login login =
          new AccountBuilder().onlyExisting().useKeyPair(folder.accountKey()).createLogin(session);
      if (Set.of(Status.DEACTIVATED, Status.REVOKED).contains(login.getAccount().getStatus())) {
        throw closed("its status is " + login.getAccount().getStatus());
      }
      return login;
    } catch (AcmeUnauthorizedException e) {
      throw closed(String.valueOf(e.getMessage()));
    } catch (AcmeServerException e) {
      if (!e.getType().toString().equals(ERROR + "accountDoesNotExist")) {
        throw e;
      }
      return create(session);
    }
  }

  private Login create(Session session) throws IOException, AcmeException {
    if (external.isEmpty() && session.getMetadata().isExternalAccountRequired()) {
      throw new IOException(
          "the authority needs an external account; get one from it, and give it as --acme-eab"
              + " KID:KEY");
    }
    AccountBuilder account =
        new AccountBuilder().agreeToTermsOfService().useKeyPair(folder.accountKey());
    email.ifPresent(account::addEmail);
    // Every authority takes HS256, whereas acme4j would choose by the key's length.
    external.ifPresent(
        given -> account.withKeyIdentifier(given.id(), given.key()).withMacAlgorithm("HS256"));
    try {
      return account.createLogin(session);
    } catch (AcmeUnauthorizedException e) {
      throw new IOException(
          "the authority refuses a new account ("
              + e.getMessage()
              + ")"
              + (external.isPresent() ? "; check --acme-eab" : ""),
          e);
    }
  }

  private IOException closed(String why) {
    return new CertificateAuthority.AccountClosed(
        "the authority has deactivated our account ("
            + why
            + "), so waiting will not help; delete "
            + folder.accountFile()
            + " to get a new one");
  }
}
