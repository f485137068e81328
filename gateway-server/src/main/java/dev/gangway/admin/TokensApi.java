package dev.gangway.admin;

import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.token.NewToken;
import dev.gangway.token.TokenBook;
import java.io.IOException;
import java.time.Instant;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The calls about tokens. Each returns what is sent as JSON. */
public record TokensApi(TokenBook tokens) {
  private static final Logger LOG = LoggerFactory.getLogger(TokensApi.class);

  Object list(ApiArguments arguments) {
    return Map.of(
        "tokens",
        tokens.all().stream()
            .limit(arguments.limit())
            .map(account -> account.token().fields(account.used()))
            .toList(),
        "count",
        tokens.all().size());
  }

  /** The answer is the only place where the secret ever appears. */
  Object create(ApiArguments arguments) throws IOException {
    NewToken made =
        NewToken.of(
            new NewToken.Terms(
                arguments.get("name"),
                arguments.words("scopes"),
                arguments.words("origins"),
                arguments.find("rate"),
                arguments.find("quota"),
                arguments.find("expires")),
            Instant.now());
    if (tokens.all().stream()
        .anyMatch(account -> account.token().name().equals(made.token().name()))) {
      throw new ApiException(
          409, "there is " + made + " already; revoke it, or choose another name");
    }
    tokens.create(made.token());
    LOG.info("{} has been made through the admin address", made);
    return Json.fields("name", made.token().name(), "secret", made.secret());
  }

  Object remove(ApiArguments arguments) throws IOException {
    String name = arguments.get("name");
    Object answer = ApiException.unless(tokens.remove(name), "there is no token of that name");
    LOG.info("the token {} has been removed through the admin address", Utf8.printable(name));
    return answer;
  }
}
