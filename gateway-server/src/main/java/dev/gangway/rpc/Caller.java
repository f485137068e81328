package dev.gangway.rpc;

import dev.gangway.failure.GatewayException;
import dev.gangway.publish.Keys;
import dev.gangway.publish.Publications;
import dev.gangway.token.Token;
import dev.gangway.token.TokenAccount;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Who makes a call, and what they may do.
 *
 * @param account empty for the operator, who has {@code --rpc-token} or needs none
 */
record Caller(Optional<TokenAccount> account) {
  static final Caller OPERATOR = new Caller(Optional.empty());

  /** Clients ask for these before they do anything else. */
  private static final Set<String> HARMLESS = Set.of("version", "id");

  private static final Set<String> UPLOADS = Set.of("add", "block/put", "dag/put", "dag/import");
  private static final Set<String> PINS = Set.of("pin/add", "pin/update", "pin/rm", "pin/ls");

  /** These can fetch any content, as a pin can. */
  private static final Set<String> READS =
      Set.of(
          "cat",
          "get",
          "ls",
          "refs",
          "resolve",
          "name/resolve",
          "block/get",
          "block/stat",
          "dag/get",
          "dag/resolve",
          "dag/export",
          "dag/stat",
          "files/stat");

  /** A deploy asks what is missing first, and so is refused before it sends anything. */
  private static final Set<String> DEPLOYS = Set.of("site/missing", "site/deploy");

  Optional<Token> token() {
    return account.map(TokenAccount::token);
  }

  /**
   * Throws unless the caller may run a command. One that is not named here needs {@code admin}, so
   * a new command starts closed.
   */
  void requireCommand(String command) {
    if (token().isEmpty() || HARMLESS.contains(command)) {
      return;
    }
    boolean pins = token().get().may(Token.PIN);
    boolean publishes =
        token().get().scopes().stream().anyMatch(scope -> scope.startsWith(Token.PUBLISH));
    if (UPLOADS.contains(command)) {
      require(pins || publishes, command, "pin or publish:KEY");
    } else if (PINS.contains(command) || READS.contains(command)) {
      require(pins, command, Token.PIN);
    } else if (command.equals("name/publish") || command.startsWith("site/")) {
      require(publishes || token().get().may(Token.ADMIN), command, "publish:KEY");
    } else {
      require(token().get().may(Token.ADMIN), command, Token.ADMIN);
    }
    requireQuota(command);
  }

  /** Only moving content needs quota, so that a token can still unpin or roll back. */
  void requireQuota(String command) {
    Optional<GatewayException> refusal = account.flatMap(TokenAccount::refusalByQuota);
    if (refusal.isPresent()
        && (UPLOADS.contains(command) || READS.contains(command) || DEPLOYS.contains(command))) {
      throw new RpcException(429, "RPC access denied: " + refusal.get().getMessage());
    }
  }

  /** Counts bytes that the caller has uploaded, or was sent. */
  void count(long bytes) {
    account.ifPresent(own -> own.count(bytes));
  }

  /** Throws unless the caller may move the name of the key with this label. */
  void requireKey(String label) {
    require(
        token().map(own -> own.may(Token.PUBLISH + label)).orElse(true),
        "publishing under that key",
        Token.PUBLISH + label);
  }

  /**
   * Returns the key that a call means if it names none: the only one that the token may publish
   * under, or else the server's own.
   */
  String defaultKey() {
    List<String> keys =
        token().stream()
            .flatMap(own -> own.scopes().stream())
            .filter(scope -> scope.startsWith(Token.PUBLISH))
            .map(scope -> scope.substring(Token.PUBLISH.length()))
            .toList();
    return keys.size() == 1 ? keys.get(0) : Keys.SELF;
  }

  /** Returns the owner of the pins that the caller queues. */
  String owner() {
    return token().map(Token::name).orElse("");
  }

  boolean may(String scope) {
    return token().map(own -> own.may(scope)).orElse(true);
  }

  /** Returns the view in which what the caller stores is theirs. */
  Publications viewOf(Publications all) {
    return token().map(own -> all.by(own.name(), !own.may(Token.ADMIN))).orElse(all);
  }

  @Override
  public String toString() {
    return token().map(Token::toString).orElse("the operator");
  }

  private void require(boolean permitted, String what, String scope) {
    if (!permitted) {
      throw new RpcException(
          403,
          "RPC access denied: "
              + what
              + " needs the scope "
              + scope
              + ", which "
              + this
              + " lacks");
    }
  }
}
