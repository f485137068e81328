package dev.gangway.cli;

import dev.gangway.files.FileTree;
import dev.gangway.store.BlockStore;
import dev.gangway.store.Import;
import dev.gangway.unixfs.Profile;
import dev.gangway.unixfs.UnixFsWriter;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "add",
    header = "Store a file or folder as UnixFS, and print its root CID.",
    description = "The CID is the one that Kubo gives under the same IPIP-499 profile.")
final class AddCommand implements Callable<Integer> {
  private final Terminal terminal;

  @Mixin private DataOption data;

  @Option(
      names = "--profile",
      paramLabel = "P",
      converter = ProfileName.class,
      defaultValue = "unixfs-v1-2025",
      description = "unixfs-v1-2025 (the default), or unixfs-v0-2015 for a Qm... CID.")
  private Profile profile;

  @Option(
      names = "--hidden",
      description = "Include files and folders whose names start with a dot.")
  private boolean hidden;

  @Parameters(paramLabel = "PATH", description = "A file or folder, or - for standard input.")
  private Path path;

  private long bytesSeen;

  AddCommand(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public Integer call() throws IOException {
    Import stored;
    try (BlockStore store = data.openStore();
        Bar bar = terminal.bar("add")) {
      stored = path.toString().equals("-") ? addStandardInput(store, bar) : addTree(store, bar);
    } catch (IOException e) {
      throw new IOException(
          "nothing was stored in " + data.directory() + ": " + Causes.describe(e), e);
    }
    terminal.result(stored.roots().get(0).toString());
    return 0;
  }

  private Import addStandardInput(BlockStore store, Bar bar) throws IOException {
    InputStream content = bar.watch(terminal.in(), Bar.UNKNOWN_TOTAL);
    return store.add(
        "standard input", sink -> List.of(new UnixFsWriter(profile, sink).file("", content).cid()));
  }

  private Import addTree(BlockStore store, Bar bar) throws IOException {
    if (Files.isSymbolicLink(path)) {
      terminal.warning(
          path + " is a symlink, and is stored as one; to store what it points to, name that");
    } else if (isStore(path)) {
      throw new IOException(path + " is the store itself; name another directory with --data");
    }
    FileTree tree =
        new FileTree(path, file -> (hidden || !FileTree.isHidden(file)) && !isStore(file));
    long total = terminal.interactive() ? tree.size() : Bar.UNKNOWN_TOTAL;
    String name = String.valueOf(path.toAbsolutePath().normalize().getFileName());
    return store.add(
        name,
        sink ->
            List.of(
                tree.encode(
                    profile,
                    block -> {
                      sink.accept(block);
                      bytesSeen += block.size();
                      bar.update(bytesSeen, total);
                    })));
  }

  /** The store may lie in the folder that is being added, and it changes while we read. */
  private boolean isStore(Path file) {
    try {
      return Files.isDirectory(file, LinkOption.NOFOLLOW_LINKS)
          && Files.isSameFile(file, data.directory());
    } catch (IOException e) {
      return false; // Reading it will fail too, with a better message.
    }
  }

  static final class ProfileName implements CommandLine.ITypeConverter<Profile> {
    @Override
    public Profile convert(String name) {
      return switch (name) {
        case "unixfs-v1-2025" -> Profile.UNIXFS_V1_2025;
        case "unixfs-v0-2015" -> Profile.UNIXFS_V0_2015;
        default ->
            throw new CommandLine.TypeConversionException(
                "\"" + name + "\" is neither unixfs-v1-2025 nor unixfs-v0-2015");
      };
    }
  }
}
