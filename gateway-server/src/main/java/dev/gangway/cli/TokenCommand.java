package dev.gangway.cli;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.gangway.app.DataDirectory;
import dev.gangway.app.ErrorMessages;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Settings;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Json;
import dev.gangway.path.ContentPath;
import dev.gangway.store.BlockStore;
import dev.gangway.token.NewToken;
import dev.gangway.token.SignedLink;
import dev.gangway.token.Token;
import dev.gangway.token.TokenFolder;
import dev.gangway.token.UsageFile;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "token",
    header = "Make, list, sign with or remove tokens.",
    description =
        "A token opens content under --require-token, and the RPC API within its scopes. A running"
            + " server follows within a second.")
final class TokenCommand implements Subcommand {
  private static final List<String> ACTIONS = List.of("create", "list", "sign", "remove");
  private static final Duration LINK_LASTS = Duration.ofHours(1);

  /** A server looks at the tokens twice a second. */
  private static final Duration NOTICED_WITHIN = Duration.ofSeconds(1);

  private static final String LINE = "%-16s  %-20s  %10s  %10s  %10s  %6s  %-20s  %s";

  @Parameters(
      index = "0",
      arity = "0..1",
      paramLabel = "ACTION",
      completionCandidates = Actions.class,
      description =
          "create NAME, which prints the secret once; list; sign NAME PATH, which prints a link; or"
              + " remove NAME. Default: list.")
  private String action = "list";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "NAME",
      description = "What the token is called in lists and logs.")
  private @Nullable String name;

  @Parameters(
      index = "2",
      arity = "0..1",
      paramLabel = "PATH",
      description = "What a link opens, with all that is below it.")
  private @Nullable String path;

  @Option(
      names = "--scope",
      paramLabel = "S",
      description = "read, pin, mirror, publish:KEY or admin. Repeatable. Default: read.")
  private List<String> scopes = new ArrayList<>();

  @Option(
      names = "--origin",
      paramLabel = "URL",
      description = "A web site whose visitors count as bringing the token. Repeatable.")
  private List<String> origins = new ArrayList<>();

  @Option(names = "--rate", paramLabel = "N", description = "The most requests a second.")
  private @Nullable String rate;

  @Option(
      names = "--quota",
      paramLabel = "SIZE",
      description = "The most that the token is sent, or uploads, in a calendar month.")
  private @Nullable String quota;

  @Option(
      names = "--expires",
      paramLabel = "TIME",
      description =
          "When it ends: a time like 30d, or a date like 2030-01-31. Default: never for a token,"
              + " and 1h for a link.")
  private @Nullable String expires;

  @Option(names = "--json", description = "List as one array.")
  private boolean json;

  static final class Actions implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return ACTIONS.iterator();
    }
  }

  @Override
  public int run(Settings settings, Terminal terminal)
      throws IOException, ConfigException, InterruptedException {
    checkArguments();
    DataDirectory data = DataDirectory.of(settings);
    if (action.equals("create")) {
      BlockStore.open(data.root()).close();
    }
    String label = requireNonNullElse(name, "");
    try {
      switch (action) {
        case "create" -> create(data, label, terminal);
        case "sign" -> sign(data.tokens().read(label), terminal);
        case "remove" -> {
          data.tokens().remove(label);
          awaitServer(data);
          terminal.message(
              "Removed the token " + label + ". Its secret and its links no longer work.");
        }
        default -> {
          return list(data, terminal);
        }
      }
    } catch (IllegalArgumentException e) {
      throw new ConfigException("token " + action, String.valueOf(e.getMessage()));
    }
    return 0;
  }

  private void checkArguments() throws ConfigException {
    require(ACTIONS.contains(action), "the action is create, list, sign or remove");
    require(
        (name == null) == action.equals("list"),
        action + (name == null ? " needs the token's NAME" : " takes no NAME"));
    require(
        (path != null) == action.equals("sign"),
        action + (path == null ? " needs a PATH" : " takes no PATH"));
    require(
        action.equals("create")
            || (scopes.isEmpty() && origins.isEmpty() && rate == null && quota == null),
        "only create takes --scope, --origin, --rate and --quota");
    require(
        expires == null || action.matches("create|sign"), "only create and sign take --expires");
    require(!json || action.equals("list"), "only list takes --json");
  }

  /** Waits until a running server has noticed a change, so that a script can rely on it at once. */
  private static void awaitServer(DataDirectory data) throws InterruptedException {
    if (Files.exists(data.path(DataDirectory.Entry.ADMIN_ADDRESS))) {
      Thread.sleep(NOTICED_WITHIN.toMillis());
    }
  }

  private static void warnOfSharedOrigins(TokenFolder tokens, Token token, Terminal terminal)
      throws IOException {
    for (String other : token.origins().isEmpty() ? List.<String>of() : tokens.names()) {
      try {
        if (!other.equals(token.name())
            && !Collections.disjoint(tokens.read(other).origins(), token.origins())) {
          terminal.warning(
              "the token "
                  + other
                  + " has that origin too; its requests count against the first of them by name"
                  + " that has not expired or used its quota");
        }
      } catch (IOException e) {
        terminal.warning(ErrorMessages.describe(e));
      }
    }
  }

  private void create(DataDirectory data, String label, Terminal terminal)
      throws IOException, InterruptedException {
    NewToken made =
        NewToken.of(
            new NewToken.Terms(
                label,
                scopes,
                origins,
                Optional.ofNullable(rate),
                Optional.ofNullable(quota),
                Optional.ofNullable(expires)),
            Instant.now());
    Token token = made.token();
    data.tokens().create(token);
    terminal.result(made.secret());
    warnOfSharedOrigins(data.tokens(), token, terminal);
    awaitServer(data);
    terminal.message(
        "This is the secret of the token " + label + ". It is not stored, so keep it now.");
  }

  private void sign(Token token, Terminal terminal) throws IOException {
    Instant now = Instant.now();
    if (!token.may(Token.READ) || token.hasExpired(now)) {
      throw new IOException(
          token
              + (token.hasExpired(now) ? " has expired" : " lacks the scope read")
              + ", so its links would open nothing");
    }
    ContentPath opened = ContentPath.parseLenient(requireNonNull(path));
    if (opened.toString().matches("(?s).*(\\?|%\\p{XDigit}{2}).*")) {
      terminal.warning(
          "each ? and % is taken as a part of a file's name; add parameters to the link with &");
    }
    Instant until = expires == null ? now.plus(LINK_LASTS) : NewToken.expiryOf(expires, now);
    if (token.expires().filter(until::isAfter).isPresent()) {
      terminal.warning("the link ends with its token, at " + token.expires().orElseThrow());
    }
    terminal.result(opened.toUrlPath() + "?" + SignedLink.of(token, opened, until).toParameter());
  }

  /** Lists the tokens that can be read, and returns 1 if any cannot. */
  private int list(DataDirectory data, Terminal terminal) throws IOException {
    Map<UsageFile.Key, UsageFile.Usage> usage =
        data.tokenUsage().read(UsageFile.monthOf(Instant.now()));
    List<String> names = data.tokens().names();
    List<Object> rows = new ArrayList<>();
    if (!json) {
      terminal.message(
          names.isEmpty()
              ? "There are no tokens in " + data.root()
              : LINE.formatted(
                  "NAME", "SCOPES", "REQUESTS", "BYTES", "QUOTA", "RATE", "EXPIRES", "ORIGINS"));
    }
    for (String each : names) {
      try {
        Token token = data.tokens().read(each);
        UsageFile.Usage used = usage.getOrDefault(UsageFile.Key.of(token), UsageFile.Usage.NONE);
        rows.add(token.fields(used));
        if (!json) {
          terminal.result(lineOf(token, used));
        }
      } catch (IOException e) {
        terminal.error(ErrorMessages.describe(e));
      }
    }
    if (json) {
      terminal.bytes().write(Json.line(rows));
      terminal.bytes().flush();
    }
    return rows.size() == names.size() ? 0 : 1;
  }

  private static String lineOf(Token token, UsageFile.Usage used) {
    return LINE.formatted(
            token.name(),
            String.join(",", token.scopes()),
            used.requests(),
            Bytes.readableSize(used.bytes()),
            token.quota() == 0 ? "-" : Bytes.readableSize(token.quota()),
            token.rate() == 0 ? "-" : token.rate(),
            token.hasExpired(Instant.now())
                ? "expired"
                : token.expires().map(Instant::toString).orElse("-"),
            String.join(" ", token.origins()))
        .strip();
  }

  private static void require(boolean condition, String otherwise) throws ConfigException {
    if (!condition) {
      throw new ConfigException("token", otherwise);
    }
  }
}
