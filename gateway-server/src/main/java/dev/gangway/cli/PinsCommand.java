package dev.gangway.cli;

import dev.gangway.app.DataDirectory;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.pins.FollowedNames;
import dev.gangway.pins.PinFilter;
import dev.gangway.pins.PinQueue;
import dev.gangway.pins.PinStatus;
import dev.gangway.pins.QueuedPin;
import dev.gangway.pins.list.PinList;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "pins",
    header = "Show the queue of pins, retry those that failed, or remove some.",
    description =
        "It prints a summary, and the failures as a list that \"gangway pin --from\" reads.")
final class PinsCommand implements Subcommand {
  @Parameters(
      index = "0",
      arity = "0..1",
      paramLabel = "ACTION",
      completionCandidates = Actions.class,
      description = "retry, which tries again now; or remove, which also unpins. Default: list.")
  private String action = "list";

  @Parameters(
      index = "1..*",
      paramLabel = "WHAT",
      description = "A pin's CID, path, name or ID. Without one, retry takes all that have failed.")
  private List<String> targets = new ArrayList<>();

  @Option(
      names = "--status",
      paramLabel = "S",
      split = ",",
      description = "Only those that are queued, pinning, pinned or failed.")
  private List<String> statuses = new ArrayList<>();

  @Option(names = "--json", description = "List the entries as one array, with all their fields.")
  private boolean json;

  static final class Actions implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return List.of("list", "retry", "remove").iterator();
    }
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    PinFilter filter = checkArguments();
    try (BlockStore store = BlockStore.open(settings.get(Schema.DATA));
        PinQueue queue = DataDirectory.of(settings).pins(store)) {
      // A running server keeps the queue in step with the store.
      if (queue.exists()
          && !Files.exists(DataDirectory.of(settings).path(DataDirectory.Entry.ADMIN_ADDRESS))) {
        queue.followStore();
      }
      if (!action.equals("list")) {
        return change(queue, filter, terminal);
      }
      if (json) {
        printJson(queue, filter, terminal);
      } else {
        summarize(queue, terminal);
        queue.forEach(
            statuses.isEmpty() ? filter.withStatus(Set.of(PinStatus.FAILED)) : filter,
            pin -> print(pin, terminal));
      }
      terminal.out().flush();
      return 0;
    }
  }

  private PinFilter checkArguments() throws ConfigException {
    if (!action.matches("list|retry|remove")) {
      throw new ConfigException("pins", "the action is list, retry or remove");
    }
    if (action.equals("list") ? !targets.isEmpty() : json) {
      throw new ConfigException("pins", "only list takes --json, and it takes no WHAT");
    }
    if (action.equals("remove") && targets.isEmpty() && statuses.isEmpty()) {
      throw new ConfigException("pins", "remove needs WHAT, or --status");
    }
    try {
      return statuses.isEmpty()
          ? PinFilter.QUEUE
          : PinFilter.QUEUE.withStatus(
              statuses.stream().map(PinStatus::parse).collect(Collectors.toSet()));
    } catch (IllegalArgumentException e) {
      throw new ConfigException("--status", e.getMessage());
    }
  }

  private int change(PinQueue queue, PinFilter filter, Terminal terminal) throws IOException {
    boolean retries = action.equals("retry");
    long count =
        !targets.isEmpty()
            ? 0
            : retries ? queue.retry(filter) : queue.remove(filter.withoutReplacements());
    int status = 0;
    for (String target : targets) {
      PinFilter meant = filter.meantBy(target);
      if (queue.count(meant) == 0) {
        terminal.error(
            target
                + " is not the CID, path, name or ID of a pin in the queue; see \"gangway pins"
                + " --json\"");
        status = 1;
      }
      count += retries ? queue.retry(meant) : queue.remove(meant);
    }
    if (count > 0 || status == 0) {
      terminal.message(
          retries
              ? "Queued " + Terminal.count(count, "pin") + " for the server to try again now."
              : "Removed " + Terminal.count(count, "pin") + ". \"gangway gc\" frees the space.");
    }
    return status;
  }

  private static void summarize(PinQueue queue, Terminal terminal) throws IOException {
    PinQueue.Totals totals = queue.totals();
    terminal.message(
        Stream.of(PinStatus.values())
                .map(status -> String.format(Locale.ROOT, "%,d %s", totals.of(status), status))
                .collect(Collectors.joining(", "))
            + "; "
            + Bytes.readableSize(totals.kept())
            + " kept");
    queue
        .pause()
        .filter(why -> totals.of(PinStatus.QUEUED) > 0)
        .ifPresent(why -> terminal.warning("the queue is paused, as " + why));
    new FollowedNames(queue).warnings(Duration.ZERO).forEach(terminal::warning);
  }

  /** What is not an address or a name goes in a comment, so that the output is a list of pins. */
  private static void print(QueuedPin pin, Terminal terminal) {
    if (pin.cause().isPresent() || pin.status() == PinStatus.PINNING || pin.request().follow()) {
      terminal
          .out()
          .print(
              Utf8.printable(
                      "# "
                          + pin.status()
                          + pin.cid()
                              .filter(cid -> pin.request().follow())
                              .map(cid -> ", followed, at " + cid)
                              .orElse("")
                          + ", "
                          + Bytes.readableSize(pin.bytes())
                          + ", "
                          + Terminal.count(pin.attempts(), "attempt")
                          + pin.cause().map(cause -> ": " + cause).orElse(""))
                  + "\n");
    }
    String name = pin.request().name();
    terminal
        .out()
        .print(
            (pin.request().follow() ? PinList.FOLLOW : "")
                + Utf8.printable(pin.address())
                + (name.isEmpty() ? "" : "\t" + Utf8.printable(name))
                + "\n");
  }

  private static void printJson(PinQueue queue, PinFilter filter, Terminal terminal)
      throws IOException {
    AtomicBoolean any = new AtomicBoolean();
    terminal.out().print("[");
    queue.forEach(
        filter,
        pin ->
            terminal
                .out()
                .print(
                    (any.getAndSet(true) ? ",\n" : "")
                        + Utf8.decode(Json.line(pin.fields())).strip()));
    terminal.out().print("]\n");
  }
}
