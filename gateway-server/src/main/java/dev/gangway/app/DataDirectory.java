package dev.gangway.app;

import dev.gangway.config.Schema;
import dev.gangway.config.Settings;
import dev.gangway.doctor.Finding;
import dev.gangway.pins.PinQueue;
import dev.gangway.store.BlockStore;
import dev.gangway.token.TokenFolder;
import dev.gangway.token.UsageFile;
import java.io.IOException;
import java.nio.file.FileVisitOption;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.UserPrincipal;
import java.time.InstantSource;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * Every path in a data directory, and its kind. A backup and {@code doctor} go by this list, and a
 * test checks that docs/store.md has the same list.
 */
public record DataDirectory(Path root) {
  /** What it would mean to lose a path. */
  public enum Kind {
    /** It cannot be made again. */
    KEPT,
    /** It cannot be made again, and only its owner may read it. */
    SECRET,
    /** It is made again, or fetched again, when it is needed. */
    DERIVED,
    /** It matters only while a command or a server runs. */
    TEMPORARY;

    public boolean isBackedUp() {
      return this == KEPT || this == SECRET;
    }
  }

  /**
   * The paths. Those that are backed up are listed in the order in which a backup moves them into
   * place: a file comes before any file that refers to it.
   */
  public enum Entry {
    PACKS("packs", Kind.KEPT),
    IMPORTS("imports", Kind.KEPT),
    IDENTITY("identity.key", Kind.SECRET),
    KEYS("keys", Kind.SECRET),
    NAMES("names", Kind.KEPT),
    PINS("pins.sqlite*", Kind.KEPT),
    TOKENS("tokens", Kind.SECRET),
    TOKEN_USAGE("token-usage.jsonl", Kind.KEPT),
    ACME("acme", Kind.SECRET),
    BLOCKLIST("blocklist.deny", Kind.KEPT),
    DENYLISTS("denylists", Kind.KEPT),
    OVERRIDES("overrides.json", Kind.SECRET),
    PEERS("peers.jsonl", Kind.KEPT),
    CLIENT_BANS("client-bans.jsonl", Kind.KEPT),
    /**
     * A backup writes this file last, so that an interrupted first backup does not open as a store.
     */
    STORE_VERSION("store-version", Kind.KEPT),
    INDEX("index.sqlite*", Kind.DERIVED),
    CACHE("cache", Kind.DERIVED),
    PUBLISHED_CACHE("published-cache", Kind.DERIVED),
    ANNOUNCED("announced-*", Kind.DERIVED),
    P2P_PUBLIC("p2p-public.jsonl", Kind.DERIVED),
    P2P_NAMED("p2p-named.jsonl", Kind.DERIVED),
    SPACE_RESERVE("space-reserve", Kind.DERIVED),
    BACKUP_MARK("backup", Kind.DERIVED),
    PINNING("pinning", Kind.TEMPORARY),
    STAGING("staging", Kind.TEMPORARY),
    WARM_UP("warm-up", Kind.TEMPORARY),
    ADMIN_ADDRESS("admin-address", Kind.TEMPORARY),
    GENERATION("generation", Kind.TEMPORARY),
    LOCK("lock", Kind.TEMPORARY),
    NAMES_LOCK("names.lock", Kind.TEMPORARY),
    TOKEN_USAGE_LOCK("token-usage.lock", Kind.TEMPORARY),
    SERVER_LOCK("server.lock", Kind.TEMPORARY);

    private final String pattern;
    private final Kind kind;

    Entry(String pattern, Kind kind) {
      this.pattern = pattern;
      this.kind = kind;
    }

    /**
     * Returns the file's name. A final star stands for any ending, as the entry is then several
     * files.
     */
    public String pattern() {
      return pattern;
    }

    public Kind kind() {
      return kind;
    }

    /** Returns the entry that a file at the top of the directory belongs to. */
    public static Optional<Entry> named(String name) {
      return Stream.of(values())
          .filter(
              entry ->
                  entry.pattern.endsWith("*")
                      ? name.startsWith(entry.pattern.replace("*", ""))
                      : name.equals(entry.pattern))
          .findFirst();
    }
  }

  public static DataDirectory of(Settings settings) {
    return new DataDirectory(settings.get(Schema.DATA));
  }

  public Path path(Entry entry) {
    return path(entry, "");
  }

  /** Returns the queue of pins, which the caller closes. */
  public PinQueue pins(BlockStore store) {
    return new PinQueue(path(Entry.PINS), store, InstantSource.system());
  }

  public TokenFolder tokens() {
    return new TokenFolder(path(Entry.TOKENS));
  }

  public UsageFile tokenUsage() {
    return new UsageFile(path(Entry.TOKEN_USAGE), path(Entry.TOKEN_USAGE_LOCK));
  }

  /** Returns one of an entry's files. {@code rest} takes the place of the star. */
  Path path(Entry entry, String rest) {
    return root.resolve(entry.pattern.replace("*", rest));
  }

  /**
   * Returns the files at or below an entry's path, relative to the data directory. Lock files and
   * temporary files are left out.
   */
  SortedSet<Path> files(Entry entry) throws IOException {
    SortedSet<Path> files = new TreeSet<>();
    if (Files.exists(path(entry), LinkOption.NOFOLLOW_LINKS)) {
      // An operator may have moved a folder to another disk, and left a symlink.
      Files.walkFileTree(
          path(entry),
          Set.of(FileVisitOption.FOLLOW_LINKS),
          Integer.MAX_VALUE,
          new SimpleFileVisitor<>() {
            @Override
            public FileVisitResult visitFile(Path file, BasicFileAttributes attributes)
                throws IOException {
              if (attributes.isSymbolicLink()) {
                throw new IOException(file + " is a symlink that leads nowhere");
              }
              String name = String.valueOf(file.getFileName());
              if (attributes.isRegularFile() && !name.equals("lock") && !name.endsWith(".tmp")) {
                files.add(root.relativize(file));
              }
              return FileVisitResult.CONTINUE;
            }

            @Override
            public FileVisitResult visitFileFailed(Path file, IOException failure)
                throws IOException {
              if (failure instanceof NoSuchFileException) {
                return FileVisitResult.CONTINUE;
              }
              throw failure;
            }
          });
    }
    return files;
  }

  /**
   * Returns a finding for the first secret file with bad access: one that belongs to root in
   * another user's data directory, or a key that every user can read.
   */
  Optional<Finding> checkSecrets() throws IOException {
    if (!Files.isDirectory(root)
        || !root.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      return Optional.empty();
    }
    UserPrincipal owner = Files.getOwner(root);
    for (Entry entry : Entry.values()) {
      for (Path name : entry.kind == Kind.SECRET ? files(entry) : Set.<Path>of()) {
        Path file = root.resolve(name);
        if (!Files.exists(file)) {
          continue;
        }
        PosixFileAttributes found = Files.readAttributes(file, PosixFileAttributes.class);
        if (found.owner().getName().equals("root") && !found.owner().equals(owner)) {
          return Optional.of(
              Finding.failure(
                  "store",
                  file + " belongs to root, and the directory to " + owner.getName(),
                  "Run \"chown -R " + owner.getName() + ": " + root + "\" as root."));
        }
        if (name.toString().matches(".*\\.(key|pem)")
            && found.permissions().contains(PosixFilePermission.OTHERS_READ)) {
          return Optional.of(
              Finding.warning("store", "every user may read " + file, "Run \"chmod 600\" on it."));
        }
      }
    }
    return Optional.empty();
  }
}
