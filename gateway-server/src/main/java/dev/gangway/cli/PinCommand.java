package dev.gangway.cli;

import dev.gangway.app.Closer;
import dev.gangway.app.CommandPins;
import dev.gangway.app.DataDirectory;
import dev.gangway.app.ErrorMessages;
import dev.gangway.config.ConfigException;
import dev.gangway.config.PolicySchema;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.SettingConflicts;
import dev.gangway.config.Settings;
import dev.gangway.config.SharedSchema;
import dev.gangway.pins.PinQueue;
import dev.gangway.pins.PinRequest;
import dev.gangway.pins.Pinner;
import dev.gangway.pins.list.PinList;
import dev.gangway.publish.Replicas;
import dev.gangway.store.BlockStore;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "pin",
    header = "Fetch whole DAGs, keep them, and have the server announce them.",
    description =
        "It queues each, waits for it, and prints its root. A pin that fails or is interrupted"
            + " stays in the queue, and goes on where it stopped. \"gangway pins\" shows the"
            + " queue.")
final class PinCommand implements Subcommand {
  /** Each batch rewrites much of an index, so large ones are far cheaper. */
  private static final int BATCH = 10_000;

  private static final int MAX_AWAITED = 1_000_000;

  @Parameters(
      arity = "0..*",
      paramLabel = "PATH",
      description =
          "A CID, a path, a URI, or any gateway's URL. Of a name, what it points to now is pinned.")
  private List<String> paths = new ArrayList<>();

  @Option(
      names = "--from",
      paramLabel = "FILE",
      description =
          "A list with a PATH on each line, or a CSV or JSON export. - is standard input.")
  private @Nullable Path from;

  @Option(
      names = "--name",
      paramLabel = "NAME",
      description = "What the pins are called, unless the list names them.")
  private String name = "";

  @Option(names = "--background", description = "Only queue them, for the server to fetch.")
  private boolean background;

  @Option(
      names = "--follow",
      description = "Keep up with an IPNS key or a DNSLink. It implies --background.")
  private boolean follow;

  private final List<PinRequest> batch = new ArrayList<>();
  private final List<String> awaited = new ArrayList<>();
  private long queued;
  private long badLines;

  @Override
  public List<Setting<?>> flags() {
    return Stream.concat(sourceSettings(), Stream.of(PolicySchema.DENYLIST)).toList();
  }

  @Override
  public int run(Settings settings, Terminal terminal)
      throws IOException, ConfigException, InterruptedException {
    SettingConflicts.check(settings);
    if (paths.isEmpty() && from == null) {
      throw new ConfigException("pin", "it needs a PATH, or --from FILE");
    }
    background |= follow;
    for (String path : paths) {
      batch.add(requestFor(path));
    }
    try (Closer resources = new Closer()) {
      InputStream list =
          from == null
              ? InputStream.nullInputStream()
              : from.toString().equals("-")
                  ? terminal.in()
                  : resources.add(Files.newInputStream(from));
      BlockStore store = resources.add(BlockStore.open(settings.get(Schema.DATA)));
      PinQueue queue = resources.add(DataDirectory.of(settings).pins(store));
      Replicas replicas =
          settings.find(SharedSchema.STORE).isPresent()
              ? resources.add(new BucketUpload(settings, terminal))
              : Replicas.NONE;
      Closer fetching = resources.add(new Closer());
      Shutdown.closeOnSignal(fetching, terminal);
      Pinner pinner = CommandPins.open(settings, queue, store, replicas, fetching);
      // A command that is given sources of its own must fetch from those, which the server may not
      // have.
      boolean byServer =
          pinner.hasServer() && flags().stream().noneMatch(settings::isGivenForThisRun);
      Instant due =
          background
              ? Instant.now()
              : byServer ? Instant.EPOCH : Instant.now().plus(Pinner.HEAD_START);
      queue.followStore();
      enqueue(list, queue, due, terminal);
      if (background) {
        reportQueued(pinner.hasServer(), settings, terminal);
      }
      boolean pinned = background || new AwaitedPins(pinner, byServer, terminal).await(awaited);
      return pinned && badLines == 0 ? 0 : 1;
    }
  }

  private static Stream<Setting<?>> sourceSettings() {
    return Stream.concat(
        Schema.FETCH.stream(), Stream.of(SharedSchema.STORE, SharedSchema.ENDPOINT));
  }

  private PinRequest requestFor(String path) throws IOException {
    try {
      return PinRequest.ofCommand(path, name, follow);
    } catch (IllegalArgumentException e) {
      throw new IOException((paths.size() > 1 ? path + ": " : "") + e.getMessage(), e);
    }
  }

  private void enqueue(InputStream list, PinQueue queue, Instant due, Terminal terminal)
      throws IOException {
    try {
      PinList.read(
          list,
          new PinList.Entries() {
            @Override
            public void accept(String address, String listedName, boolean marked)
                throws IOException {
              batch.add(
                  PinRequest.ofCommand(
                      address, listedName.isEmpty() ? name : listedName, follow || marked));
              if (batch.size() >= BATCH) {
                flush(queue, due);
              }
            }

            @Override
            public void bad(long line, String why) {
              badLines++;
              terminal.error(
                  from + ", line " + line + ": " + StringUtils.abbreviateMiddle(why, "…", 300));
            }
          });
      flush(queue, due);
    } catch (IOException e) {
      throw new IOException(
          ErrorMessages.describe(e)
              + (from == null
                  ? ""
                  : "; " + Terminal.count(queued, "pin") + " of " + from + " had been queued"),
          e);
    }
    if (queued == 0 && badLines == 0) {
      terminal.warning(from + " lists nothing");
    }
  }

  private void flush(PinQueue queue, Instant due) throws IOException {
    if (awaited.size() >= MAX_AWAITED && !batch.isEmpty()) {
      throw new IOException(
          "a list of more than " + Terminal.count(MAX_AWAITED, "pin") + " needs --background");
    }
    List<String> keys = queue.add(batch, due);
    awaited.addAll(background ? List.of() : keys);
    queued += keys.size();
    batch.clear();
  }

  private void reportQueued(boolean serverFetches, Settings settings, Terminal terminal) {
    terminal.message(
        "Queued "
            + Terminal.count(queued, "pin")
            + ". "
            + (serverFetches
                ? "\"gangway pins\" shows how far the server has got."
                : "Fetching begins once a server that is not offline runs on "
                    + settings.get(Schema.DATA)
                    + "."));
    if (sourceSettings()
        .anyMatch(setting -> settings.isFlag(setting) && !setting.equals(Schema.OFFLINE))) {
      terminal.warning(
          "the server fetches from its own sources, and not from those that this command was"
              + " given");
    }
  }
}
