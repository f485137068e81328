package dev.gangway.rpc;

import dev.gangway.failure.GatewayException;
import dev.gangway.server.Tokens;
import dev.gangway.token.Token;
import dev.gangway.token.TokenAccount;
import dev.gangway.token.TokenBook;
import java.util.Optional;
import org.eclipse.jetty.server.Request;

/**
 * Tells from a request who is calling.
 *
 * @param operatorToken the secret of {@code --rpc-token}, where that counts
 * @param open whether a request with no token is the operator's
 */
record Callers(TokenBook tokens, Optional<String> operatorToken, boolean open) {
  /** Whether {@link #admit} knows the caller. It counts nothing. */
  boolean knows(Request request) {
    return isOperator(request) || accountOf(request).isPresent();
  }

  /** Returns the caller, and counts the call against its token. Throws if it is not let in. */
  Caller admit(Request request) {
    if (isOperator(request)) {
      return Caller.OPERATOR;
    }
    TokenAccount account =
        accountOf(request)
            .orElseThrow(
                () ->
                    new RpcException(
                        403,
                        "RPC access denied: "
                            + (hasToken(request)
                                ? "the token is unknown: it is mistyped, or has been removed"
                                : operatorToken.isPresent()
                                    ? "the token of --rpc-token is missing or wrong"
                                    : "a token from \"gangway token create\" is needed")));
    Optional<GatewayException> refusal = account.admit();
    if (refusal.isPresent()) {
      throw new RpcException(
          refusal.get().kind() == GatewayException.Kind.OVERLOADED ? 429 : 403,
          "RPC access denied: " + refusal.get().getMessage());
    }
    return new Caller(Optional.of(account));
  }

  /**
   * A token is held to its scopes even where none is needed, so that a deploy behaves alike in a
   * test and in earnest.
   */
  private boolean isOperator(Request request) {
    return operatorToken.isPresent()
        ? Tokens.isAuthorized(request, operatorToken)
        : open && !hasToken(request);
  }

  private Optional<TokenAccount> accountOf(Request request) {
    return Tokens.secretOf(request).flatMap(tokens::findBySecret);
  }

  private static boolean hasToken(Request request) {
    return Tokens.secretOf(request)
        .filter(secret -> secret.startsWith(Token.SECRET_PREFIX))
        .isPresent();
  }
}
