package dev.gangway.cli;

import dev.gangway.app.Closer;
import dev.gangway.app.Download;
import dev.gangway.app.ErrorMessages;
import dev.gangway.backend.Backend;
import dev.gangway.backend.Entry;
import dev.gangway.backend.Opened;
import dev.gangway.backend.Selection;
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
import java.io.IOException;
import java.io.OutputStream;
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
          "A CID, a path, a URI, or any gateway's URL. A URL's host is not asked. A CAR obeys"
              + " its dag-scope and entity-bytes.")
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

  @Option(
      names = "--car",
      description = "Write a CAR, whatever OUT is. Default for OUT: the path's last name and .car.")
  private boolean car;

  @Override
  public List<Setting<?>> flags() {
    return Schema.FETCH;
  }

  @Override
  public int run(Settings settings, Terminal terminal) throws IOException, ConfigException {
    OptionalLong expansion = statedExpansion();
    SettingConflicts.check(settings);
    ContentArgument asked = ContentArgument.parse(path);
    if (expansion.isPresent() && (car || (output != null && output.matches("(?is)-|.*\\.car")))) {
      throw new ConfigException(
          "--max-expansion", "it does not apply to a CAR or to standard output");
    }
    if ("-".equals(output) || "/dev/stdout".equals(output)) {
      ContentPrinter.print(asked, car || asked.asksForCar(), settings, terminal);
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
      DownloadProgress progress = new DownloadProgress(bar);
      try {
        ContentArgument meant = asked.decide(backend);
        ImmutablePath content = meant.resolve(backend);
        String name = nameOf(meant);
        if (car
            || (output != null
                && !work.isIntoDirectory()
                && target.toString().toLowerCase(Locale.ROOT).endsWith(".car"))) {
          try (OutputStream out =
              Files.newOutputStream(work.freshOutput(), StandardOpenOption.CREATE_NEW)) {
            CarOutput.write(backend, content, meant.selection(), out, progress);
          }
        } else {
          writeFiles(
              backend,
              meant,
              content,
              work,
              expansion.orElse(Math.min(DEFAULT_EXPANSION, work.freeSpace() / 2)),
              progress);
        }
        terminal.result(work.publish(name, output == null).toString());
        resumable = false;
      } catch (IOException | GatewayException e) {
        boolean tooCostly = e instanceof GatewayException typed && typed.kind() == Kind.TOO_COSTLY;
        resumable = !tooCostly && (progress.hasBegun() || work.isResumed());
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

  private Path defaultPlace(ContentArgument asked) throws IOException {
    return TreeWriter.childOf(Path.of("").toAbsolutePath(), nameOf(asked));
  }

  private String nameOf(ContentArgument content) {
    return content.name() + (car ? ".car" : "");
  }

  private static void writeFiles(
      Backend backend,
      ContentArgument meant,
      ImmutablePath content,
      DownloadFolder work,
      long expansion,
      DownloadProgress progress)
      throws IOException {
    try (Opened<Entry> root = backend.open(content, Selection.ALL)) {
      meant.requireWhole(root.content());
      if (work.isIntoDirectory()) {
        work.requireRoomFor(root.content(), meant.name());
      }
      if (root.content() instanceof Entry.File file) {
        progress.expect(file.size());
      } else {
        progress.expect(backend, root.path().cid(), Selection.ALL);
      }
      new TreeWriter(progress::advance, expansion).write(root.content(), work.freshOutput());
    }
  }
}
