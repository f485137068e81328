package dev.gangway.cli;

import dev.gangway.config.OperationSchema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Json;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "peers",
    header = "Show and manage the running server's peers, clients and bans.",
    description = {
      "",
      "  list, clients, bans   Show them. With no action, the peers are listed.",
      "  add ADDRESS           Add an upstream or --router by URL, or a peer by multiaddr.",
      "  remove ID             Forget a peer, or with --client a client's account.",
      "  probe ID              Ask a peer now, and show how long it took.",
      "  ban TARGET            Ban a peer by URL or ID, an address or a subnet.",
      "  unban TARGET          Lift a ban.",
      ""
    })
final class PeersCommand implements Subcommand {
  private static final List<String> LISTINGS = List.of("list", "clients", "bans");

  private static final List<String> ACTIONS =
      List.of("list", "clients", "bans", "add", "remove", "probe", "ban", "unban");

  @Parameters(
      index = "0",
      arity = "0..1",
      paramLabel = "ACTION",
      completionCandidates = Actions.class,
      description = "One of the above.")
  private String action = "list";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "TARGET",
      description = "What it is done to.")
  private String target = "";

  @Option(names = "--router", description = "Add a router.")
  private boolean router;

  @Option(names = "--client", description = "The target is a client of the gateway, not a peer.")
  private boolean client;

  @Option(names = "--for", paramLabel = "TIME", description = "How long to ban. Default: for ever.")
  private Optional<String> time = Optional.empty();

  @Option(names = "--reason", paramLabel = "TEXT", description = "A note to keep with the ban.")
  private Optional<String> reason = Optional.empty();

  @Override
  public List<Setting<?>> flags() {
    return List.of(OperationSchema.ADMIN, OperationSchema.ADMIN_TOKEN);
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException {
    if (!ACTIONS.contains(action)) {
      return misused(terminal, "\"" + action + "\" is not an action");
    }
    if (LISTINGS.contains(action) != target.isEmpty()) {
      return misused(
          terminal, action + (target.isEmpty() ? " needs a target" : " takes no target"));
    }
    Optional<String> stray = strayFlag();
    if (stray.isPresent()) {
      return misused(terminal, stray.get() + " does not apply to " + action);
    }
    AdminClient admin = new AdminClient(settings);
    String kind = client ? "client" : "peer";
    switch (action) {
      case "list" ->
          show(
              terminal,
              admin,
              "peers",
              "id",
              "state",
              "latencyMillis",
              "success",
              "failures",
              "bytesDown",
              "bytesUp");
      case "clients" ->
          show(terminal, admin, "clients", "id", "requests", "refused", "bytes", "active");
      case "bans" -> show(terminal, admin, "bans", "kind", "target", "until", "reason");
      case "add" ->
          terminal.result(
              admin
                  .call(
                      "POST",
                      "/api/peers",
                      "address",
                      target,
                      "role",
                      Optional.of("router").filter(role -> router))
                  .text("id"));
      case "remove" -> admin.call("DELETE", "/api/" + kind + "s", "id", target);
      case "ban" ->
          terminal.message(
              "Banned the "
                  + kind
                  + " "
                  + admin
                      .call(
                          "POST",
                          "/api/bans",
                          "kind",
                          kind,
                          "target",
                          target,
                          "for",
                          time,
                          "reason",
                          reason)
                      .text("target"));
      case "unban" -> admin.call("DELETE", "/api/bans", "kind", kind, "target", target);
      default -> probe(terminal, admin);
    }
    return 0;
  }

  private Optional<String> strayFlag() {
    if (router && !action.equals("add")) {
      return Optional.of("--router");
    }
    if (client && !List.of("remove", "ban", "unban").contains(action)) {
      return Optional.of("--client");
    }
    return action.equals("ban")
        ? Optional.empty()
        : time.map(given -> "--for").or(() -> reason.map(given -> "--reason"));
  }

  private void probe(Terminal terminal, AdminClient admin) throws IOException {
    Json result = admin.call("POST", "/api/probe", "id", target);
    if (!result.bool("reachable")) {
      throw new IOException(result.text("id") + ": " + result.text("error"));
    }
    terminal.result(result.text("id") + " answered in " + result.number("latencyMillis") + " ms");
  }

  /** The headings go to standard error, so that scripts get only the rows. */
  private static void show(Terminal terminal, AdminClient admin, String what, String... columns)
      throws IOException {
    List<List<String>> rows =
        admin.call("GET", "/api/" + what, "limit", 100_000).list(what, Json.class).stream()
            .map(item -> Stream.of(columns).map(column -> cell(item, column)).toList())
            .toList();
    List<String> headings =
        Stream.of(columns)
            .map(column -> column.replaceFirst("Millis$|^bytes(?=.)", "").toUpperCase(Locale.ROOT))
            .toList();
    String line =
        IntStream.range(0, columns.length)
            .mapToObj(
                i ->
                    "%-"
                        + Stream.concat(rows.stream(), Stream.of(headings))
                            .mapToInt(row -> row.get(i).length())
                            .max()
                            .orElseThrow()
                        + "s")
            .collect(Collectors.joining("  "));
    terminal.message(
        rows.isEmpty() ? "There are no " + what + "." : line.formatted(headings.toArray()).strip());
    rows.forEach(row -> terminal.result(line.formatted(row.toArray()).strip()));
  }

  private static String cell(Json item, String column) {
    return column.startsWith("bytes")
        ? Bytes.readableSize((long) item.number(column))
        : item.scalar(column).orElse("-") + (column.endsWith("Millis") ? " ms" : "");
  }

  private static int misused(Terminal terminal, String mistake) {
    terminal.error(mistake);
    terminal.message("See \"gangway peers --help\".");
    return Main.MISUSED;
  }

  static final class Actions implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return ACTIONS.iterator();
    }
  }
}
