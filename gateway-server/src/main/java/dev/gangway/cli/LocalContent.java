package dev.gangway.cli;

import dev.gangway.app.ErrorMessages;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.files.FileTree;
import dev.gangway.publish.Deploys;
import dev.gangway.shared.Publisher;
import dev.gangway.sites.Sites;
import dev.gangway.store.BlockStore;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A file, a folder or standard input that a command turns into UnixFS. */
final class LocalContent {
  private static final int MAX_NAMED = 10;

  /** Stores the blocks under a name. */
  interface Keeper<T> {
    T keep(String name, BlockStore.Producer content) throws IOException;
  }

  private final Path path;
  private final BlockStore store;
  private final FileSelection selection;
  private final Settings settings;
  private final Terminal terminal;
  private long bytesSeen;
  private long leftOut;
  private final List<String> firstLeftOut = new ArrayList<>();

  LocalContent(
      BlockStore store, Path path, FileSelection selection, Settings settings, Terminal terminal) {
    this.path = path;
    this.store = store;
    this.selection = selection;
    this.settings = settings;
    this.terminal = terminal;
  }

  /** Stores the content, and tells the user which files were left out. */
  <T> T store(Keeper<T> keeper) throws IOException {
    T stored;
    try (ProgressDisplay bar = terminal.bar("add")) {
      stored =
          path.toString().equals("-")
              ? addStream(bar.watch(terminal.in(), ProgressDisplay.UNKNOWN_TOTAL), keeper)
              : addTree(bar, keeper);
    } catch (Publisher.NotPublishedException | Sites.Refused | Deploys.AlreadyLive e) {
      throw e;
    } catch (IOException e) {
      throw new IOException(
          "nothing was stored in " + store.directory() + ": " + ErrorMessages.describe(e), e);
    }
    if (leftOut > 0) {
      terminal.message(
          "Left out "
              + String.join(", ", firstLeftOut)
              + (leftOut > MAX_NAMED ? " and " + (leftOut - MAX_NAMED) + " more" : "")
              + (settings.get(Schema.HIDDEN)
                  ? ", which is the store itself."
                  : ". To include a name that starts with a dot, give --include NAME, or --hidden"
                      + " for all."));
    }
    selection.faults().forEach(terminal::warning);
    return stored;
  }

  private <T> T addStream(InputStream input, Keeper<T> keeper) throws IOException {
    try (InputStream content = SpooledInput.of(input, store)) {
      return keeper.keep(
          "standard input",
          sink ->
              List.of(
                  new UnixFsWriter(settings.get(Schema.PROFILE), sink).file("", content).cid()));
    }
  }

  private <T> T addTree(ProgressDisplay bar, Keeper<T> keeper) throws IOException {
    if (Files.isSymbolicLink(path)) {
      terminal.warning(
          path + " is a symlink, and is stored as one; to store what it points to, name that");
    } else if (isStore(path, settings.get(Schema.DATA))) {
      throw new IOException(path + " is the store itself; name another directory with --data");
    }
    FileTree tree =
        new FileTree(
            path,
            file ->
                switch (judge(file)) {
                  case TAKEN -> true;
                  case HIDDEN -> leaveOut(file);
                  case EXCLUDED -> false;
                });
    long total =
        terminal.interactive()
            ? new FileTree(path, file -> judge(file) == FileSelection.Verdict.TAKEN).size()
            : ProgressDisplay.UNKNOWN_TOTAL;
    String name = String.valueOf(path.toAbsolutePath().normalize().getFileName());
    return keeper.keep(
        name,
        sink ->
            List.of(
                tree.encode(
                    settings.get(Schema.PROFILE),
                    block -> {
                      sink.accept(block);
                      bytesSeen += block.size();
                      bar.update(bytesSeen, total);
                    })));
  }

  private FileSelection.Verdict judge(Path file) {
    boolean isFolder = Files.isDirectory(file, LinkOption.NOFOLLOW_LINKS);
    return isFolder
            && (isStore(file, settings.get(Schema.DATA)) || isStore(file, store.directory()))
        ? FileSelection.Verdict.HIDDEN
        : selection.judge(path.relativize(file), isFolder, settings.get(Schema.HIDDEN));
  }

  private boolean leaveOut(Path file) {
    if (leftOut++ < MAX_NAMED) {
      firstLeftOut.add(
          path.relativize(file) + (Files.isDirectory(file, LinkOption.NOFOLLOW_LINKS) ? "/" : ""));
    }
    return false;
  }

  /**
   * Whether a file is the data directory. That directory may lie inside the folder being added, and
   * must be skipped, since adding writes to it.
   */
  private static boolean isStore(Path file, Path data) {
    try {
      return Files.isDirectory(file, LinkOption.NOFOLLOW_LINKS) && Files.isSameFile(file, data);
    } catch (IOException e) {
      return false; // Reading the file will fail too, with a better message.
    }
  }
}
