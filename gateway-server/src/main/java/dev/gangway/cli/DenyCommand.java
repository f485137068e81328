package dev.gangway.cli;

import dev.gangway.admin.ErasureApi;
import dev.gangway.app.DataDirectory;
import dev.gangway.app.Eraser;
import dev.gangway.app.ErrorMessages;
import dev.gangway.config.OperationSchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.Settings;
import dev.gangway.internal.text.Json;
import dev.gangway.policy.Blocklist;
import dev.gangway.policy.Takedown;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "deny",
    header = "Take content down, and print the rule.",
    description =
        "A running server stops serving it at once. The rule is kept in blocklist.deny in the data"
            + " directory, with its time, author and reason; to undo it, delete its line.")
final class DenyCommand implements Subcommand {
  /**
   * How long to wait for a server to notice a changed blocklist, which it checks twice a second.
   */
  private static final Duration NOTICED_WITHIN = Duration.ofSeconds(1);

  @Parameters(
      arity = "1..*",
      paramLabel = "WHAT",
      description =
          "A CID, a path, a name, a denylist rule, or any gateway's URL, even a defanged one. End a"
              + " path with * to deny all below it.")
  private List<String> targets;

  @Option(
      names = "--reason",
      paramLabel = "TEXT",
      description = "Why, such as the number of a notice. No visitor sees it.")
  private @Nullable String reason;

  @Option(names = "--erase", description = "Also take its cached bytes off the disk.")
  private boolean erase;

  @Override
  public List<Setting<?>> flags() {
    return List.of(OperationSchema.ADMIN, OperationSchema.ADMIN_TOKEN);
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, InterruptedException {
    List<Takedown> rules = new ArrayList<>();
    int status = 0;
    for (String target : targets) {
      try {
        Blocklist.rulesFor(target, terminal::warning)
            .forEach(
                rule ->
                    rules.add(
                        Takedown.now(rule, Optional.of(author()), Optional.ofNullable(reason))));
      } catch (IllegalArgumentException e) {
        terminal.error(target + " was not denied: " + e.getMessage());
        status = 1;
      }
    }
    if (rules.isEmpty()) {
      return status;
    }
    Optional<AdminClient> server = AdminClient.ofRunningServer(settings);
    if (server.isEmpty() && settings.isFlag(OperationSchema.ADMIN)) {
      server = Optional.of(new AdminClient(settings)); // The call will report the missing server.
    }
    terminal.message(apply(rules, server, settings));
    rules.forEach(takedown -> terminal.result(takedown.rule()));
    for (Takedown takedown : erase ? rules : List.<Takedown>of()) {
      try {
        ErasureApi.Erased erased = erase(takedown.rule(), server, settings);
        terminal.message(
            "Erased " + Terminal.count(erased.blocks(), "cached block") + " of " + takedown.rule());
        erased.notes().forEach(terminal::warning);
      } catch (IOException e) {
        terminal.error(
            takedown.rule() + " is denied, but was not erased: " + ErrorMessages.describe(e));
        status = 1;
      }
    }
    return status;
  }

  /** Under sudo, the person is not the user that the command runs as. */
  private static String author() {
    return Objects.requireNonNullElse(System.getenv("SUDO_USER"), System.getProperty("user.name"));
  }

  private static ErasureApi.Erased erase(
      String rule, Optional<AdminClient> server, Settings settings) throws IOException {
    if (server.isEmpty()) {
      return Eraser.withoutServer(settings, rule);
    }
    Json answer = server.get().call("POST", "/api/erase", "rule", rule);
    return new ErasureApi.Erased(
        (long) answer.number("blocks"), answer.list("notes", String.class));
  }

  /** Returns a sentence that says where the rules are in force. */
  private static String apply(List<Takedown> rules, Optional<AdminClient> server, Settings settings)
      throws IOException, InterruptedException {
    Path data = settings.get(Schema.DATA);
    if (server.isEmpty()) {
      write(rules, data);
      return "No server is running on "
          + data
          + ", so this applies once one starts there. If yours has another data directory, name"
          + " that with --data.";
    }
    try {
      for (Takedown each : rules) {
        server
            .get()
            .call(
                "POST",
                "/api/blocklist",
                "rule",
                each.rule(),
                "author",
                each.author(),
                "reason",
                each.reason());
      }
      return "The server at " + server.get() + " now refuses:";
    } catch (IOException refused) {
      if (settings.isFlag(OperationSchema.ADMIN)
          || !Files.exists(DataDirectory.of(settings).path(DataDirectory.Entry.ADMIN_ADDRESS))) {
        throw new IOException("nothing was denied: " + refused.getMessage(), refused);
      }
      // The call was refused, probably for lack of the token. A user who may write to the data
      // directory can add the rules to the blocklist file instead.
      write(rules, data);
      Thread.sleep(NOTICED_WITHIN.toMillis());
      return "The server on " + data + " reads this from its blocklist:";
    }
  }

  private static void write(List<Takedown> rules, Path data) throws IOException {
    if (!BlockStore.exists(data)) {
      BlockStore.open(data).close();
    }
    Blocklist blocklist =
        new Blocklist(new DataDirectory(data).path(DataDirectory.Entry.BLOCKLIST));
    for (Takedown takedown : rules) {
      blocklist.add(takedown);
    }
  }
}
