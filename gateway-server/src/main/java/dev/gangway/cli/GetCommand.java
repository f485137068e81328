package dev.gangway.cli;

import dev.gangway.app.Closer;
import dev.gangway.app.Download;
import dev.gangway.backend.Backend;
import dev.gangway.backend.BlockStream;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
import dev.gangway.car.CarFraming;
import dev.gangway.config.ConfigException;
import dev.gangway.config.Schema;
import dev.gangway.config.Setting;
import dev.gangway.config.SettingConflicts;
import dev.gangway.config.Settings;
import dev.gangway.config.Values;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.files.TreeWriter;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.path.ImmutablePath;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Locale;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "get",
    header = "Fetch and verify a path, to files or a CAR.",
    description =
        "If it is interrupted, the same command goes on where it stopped. It replaces no file.")
final class GetCommand implements Subcommand {
  private static final long DEFAULT_EXPANSION = 1 << 30;

  @Parameters(
      paramLabel = "PATH",
      description =
          "A CID, a path, a URI, or any gateway's URL. A URL only names the content; its host is"
              + " not asked.")
  private String path;

  @Option(
      names = {"-o", "--output"},
      paramLabel = "OUT",
      description =
          "Where to write; a name that ends in .car gets a CAR, and - is standard output. Default:"
              + " the path's last name.")
  private @Nullable String output;

  @Option(
      names = "--max-expansion",
      paramLabel = "SIZE",
      description =
          "How much may be written for blocks that the content repeats. Default: 1GiB, or half the"
              + " free space if that is less.")
  private @Nullable String maxExpansion;

  private long done;

  @Override
  public List<Setting<?>> flags() {
    return Schema.FETCH;
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    OptionalLong expansion = statedExpansion();
    SettingConflicts.check(settings);
    ContentArgument asked = ContentArgument.parse(path);
    if (expansion.isPresent() && output != null && output.matches("(?is)-|.*\\.car")) {
      throw new ConfigException(
          "--max-expansion", "it does not apply to a CAR or to standard output");
    }
    if ("-".equals(output) || "/dev/stdout".equals(output)) {
      ContentPrinter.print(asked, settings, terminal);
    } else {
      download(asked, expansion, settings, terminal);
    }
    return 0;
  }

  private void download(
      ContentArgument asked, OptionalLong expansion, Settings settings, Terminal terminal)
      throws IOException {
    Path target = output != null ? place(output) : defaultPlace(asked);
    DownloadFolder work = new DownloadFolder(target);
    boolean resumable = false;
    try (Closer resources = new Closer();
        ProgressDisplay bar = terminal.bar("get");
        RequestBudget unused = RequestBudget.attach()) {
      Shutdown.closeOnSignal(resources, terminal);
      resumable = true;
      Backend backend =
          Download.open(settings, work.blocks(), true, resources)
              .orElseThrow(() -> new IOException("another download is using " + work));
      try {
        ContentArgument meant = asked.decide(backend);
        ImmutablePath content = meant.resolve(backend);
        String name = meant.name();
        if (output != null
            && !work.isIntoDirectory()
            && target.toString().toLowerCase(Locale.ROOT).endsWith(".car")) {
          writeCar(backend, content, work.freshOutput(), bar);
        } else {
          writeFiles(
              backend,
              content,
              name,
              work,
              expansion.orElse(Math.min(DEFAULT_EXPANSION, work.freeSpace() / 2)),
              bar);
        }
        terminal.result(work.publish(name, output == null).toString());
        resumable = false;
      } catch (IOException | GatewayException e) {
        boolean tooCostly = e instanceof GatewayException typed && typed.kind() == Kind.TOO_COSTLY;
        resumable = !tooCostly && (done > 0 || work.isResumed());
        throw new IOException(
            ErrorMessages.describe(e)
                + (resumable ? "; what has arrived is kept in " + work + " for the next try" : ""),
            e);
      }
    } finally {
      if (!resumable) {
        work.remove();
      }
    }
  }

  private OptionalLong statedExpansion() throws ConfigException {
    try {
      return maxExpansion == null
          ? OptionalLong.empty()
          : OptionalLong.of(Values.size(maxExpansion));
    } catch (IllegalArgumentException e) {
      throw new ConfigException("--max-expansion", e.getMessage());
    }
  }

  private static Path place(String text) throws IOException {
    if (text.isEmpty()) {
      throw new IOException("-o needs the name of a file or a folder");
    }
    return text.endsWith("/") ? Files.createDirectories(Path.of(text)) : Path.of(text);
  }

  private static Path defaultPlace(ContentArgument asked) throws IOException {
    return TreeWriter.childOf(Path.of("").toAbsolutePath(), asked.name());
  }

  private void writeFiles(
      Backend backend,
      ImmutablePath content,
      String name,
      DownloadFolder work,
      long expansion,
      ProgressDisplay bar)
      throws IOException {
    try (Opened<Entry> root = backend.open(content, Selection.ALL)) {
      if (work.isIntoDirectory()) {
        work.requireRoomFor(root.content(), name);
      }
      long total =
          root.content() instanceof Entry.File file ? file.size() : ProgressDisplay.UNKNOWN_TOTAL;
      new TreeWriter(bytes -> advance(bar, bytes, total), expansion)
          .write(root.content(), work.freshOutput());
    }
  }

  private void writeCar(Backend backend, ImmutablePath content, Path place, ProgressDisplay bar)
      throws IOException {
    try (Opened<BlockStream> car = backend.car(content, Selection.ALL, false);
        WritableByteChannel out =
            Channels.newChannel(
                new BufferedOutputStream(
                    Files.newOutputStream(place, StandardOpenOption.CREATE_NEW), 1 << 16))) {
      out.write(CarFraming.header(List.of(car.path().cid())));
      car.content()
          .writeTo(
              block -> {
                out.write(CarFraming.prefix(block));
                advance(bar, out.write(block.data()), ProgressDisplay.UNKNOWN_TOTAL);
                RequestBudget.sent(block.size() + 32L);
                block.requireIntact();
              });
    }
  }

  private void advance(ProgressDisplay bar, long bytes, long total) {
    done += bytes;
    bar.update(done, total);
  }
}
