package dev.gangway.cli;

import dev.gangway.app.ErrorMessages;
import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.files.FileTree;
import dev.gangway.shared.Publisher;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Holder;
import dev.gangway.unixfs.Profile;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/** A file, a folder or standard input that a command stores as UnixFS. */
final class LocalContent {
  private static final int MAX_NAMED = 10;

  /** Stores the blocks, as a plain import or as a pin. */
  interface Keeper {
    Holder keep(String name, BlockStore.Producer content) throws IOException;
  }

  private final Path path;
  private final Keeper keeper;
  private long bytesSeen;
  private long leftOut;
  private final List<String> firstLeftOut = new ArrayList<>();

  LocalContent(Path path, Keeper keeper) {
    this.path = path;
    this.keeper = keeper;
  }

  /** Stores the content, and tells the user which files were left out. */
  Holder store(BlockStore store, Settings settings, Terminal terminal) throws IOException {
    Holder stored = add(store, settings, terminal);
    if (leftOut > 0) {
      terminal.message(
          "Left out "
              + String.join(", ", firstLeftOut)
              + (leftOut > MAX_NAMED ? " and " + (leftOut - MAX_NAMED) + " more" : "")
              + (settings.get(Schema.HIDDEN)
                  ? ", which is the store itself."
                  : ". To include names that start with a dot, give --hidden."));
    }
    return stored;
  }

  private Holder add(BlockStore store, Settings settings, Terminal terminal) throws IOException {
    try (ProgressDisplay bar = terminal.bar("add")) {
      return path.toString().equals("-")
          ? addStream(
              store,
              bar.watch(terminal.in(), ProgressDisplay.UNKNOWN_TOTAL),
              settings.get(Schema.PROFILE))
          : addTree(settings, terminal, bar);
    } catch (Publisher.NotPublishedException e) {
      throw e;
    } catch (IOException e) {
      throw new IOException(
          "nothing was stored in " + settings.get(Schema.DATA) + ": " + ErrorMessages.describe(e),
          e);
    }
  }

  private Holder addStream(BlockStore store, InputStream input, Profile profile)
      throws IOException {
    try (InputStream content = SpooledInput.of(input, store)) {
      return keeper.keep(
          "standard input",
          sink -> List.of(new UnixFsWriter(profile, sink).file("", content).cid()));
    }
  }

  private Holder addTree(Settings settings, Terminal terminal, ProgressDisplay bar)
      throws IOException {
    Path data = settings.get(Schema.DATA);
    boolean hidden = settings.get(Schema.HIDDEN);
    if (Files.isSymbolicLink(path)) {
      terminal.warning(
          path + " is a symlink, and is stored as one; to store what it points to, name that");
    } else if (isStore(path, data)) {
      throw new IOException(path + " is the store itself; name another directory with --data");
    }
    Predicate<Path> included = file -> (hidden || !FileTree.isHidden(file)) && !isStore(file, data);
    FileTree tree = new FileTree(path, included.or(this::leaveOut));
    long total =
        terminal.interactive()
            ? new FileTree(path, included).size()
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
