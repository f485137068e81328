package dev.gangway.publish;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.LockFile;
import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.IpnsName;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The private keys in a data directory, each under a label, in files that only their owner can
 * read. It is safe for many threads and processes.
 */
public final class Keys {
  /** The label of the peer's own key, which is made when it is first needed. */
  public static final String SELF = "self";

  private static final String SUFFIX = ".key";
  private static final int MAX_LABEL_BYTES = 64;

  private static final int MAX_DECODED = 4096;

  private final Path data;

  /**
   * Decoding a key signs with it as a check, so a file that has not changed is not decoded again.
   */
  private final Cache<ByteBuffer, SigningKey> decoded =
      Caffeine.newBuilder().executor(Runnable::run).maximumSize(MAX_DECODED).build();

  public Keys(Path data) {
    this.data = data;
  }

  public SigningKey self() throws IOException {
    if (!Files.exists(fileOf(SELF))) {
      var unused = DurableFiles.createSecret(fileOf(SELF), SigningKey.generate().encode());
    }
    return read(SELF).orElseThrow(() -> new NoSuchFileException(fileOf(SELF).toString()));
  }

  public Optional<SigningKey> find(String label) throws IOException {
    return label.equals(SELF)
        ? Optional.of(self())
        : isLabel(label) ? read(label) : Optional.empty();
  }

  /** Returns the label of a key that is given by its label, or by its IPNS name. */
  public Optional<String> labelOf(String labelOrName) throws IOException {
    if (find(labelOrName).isPresent()) {
      return Optional.of(labelOrName);
    }
    Optional<IpnsName> name = IpnsName.tryParse(labelOrName.replaceFirst("^/ipns/", ""));
    return all().entrySet().stream()
        .filter(key -> name.filter(key.getValue().name()::equals).isPresent())
        .map(Map.Entry::getKey)
        .findFirst();
  }

  /** Returns all keys by their labels, with {@code self} first. */
  public Map<String, SigningKey> all() throws IOException {
    Map<String, SigningKey> all = new LinkedHashMap<>(Map.of(SELF, self()));
    try (Stream<Path> files = Files.isDirectory(folder()) ? Files.list(folder()) : Stream.empty()) {
      for (String file :
          files
              .map(path -> String.valueOf(path.getFileName()))
              .filter(name -> name.endsWith(SUFFIX))
              .sorted()
              .toList()) {
        String label = Percent.decode(file.substring(0, file.length() - SUFFIX.length()));
        find(label).ifPresent(key -> all.put(label, key));
      }
    }
    return all;
  }

  /**
   * Makes and keeps an Ed25519 key. It fails as {@code BAD_REQUEST} if the label is taken or cannot
   * be used.
   */
  public SigningKey generate(String label) throws IOException {
    SigningKey key = SigningKey.generate();
    create(label, key, false);
    return key;
  }

  /**
   * Keeps an existing key, and fails as {@link #generate} does. The key is marked as imported,
   * since it may have signed records elsewhere.
   */
  public void importKey(String label, SigningKey key) throws IOException {
    create(label, key, true);
  }

  public SigningKey remove(String label) throws IOException {
    SigningKey key = requireRemovable(label);
    DurableFiles.delete(fileOf(label));
    Files.deleteIfExists(importMark(label));
    return key;
  }

  /** Returns the key that {@link #remove} would remove, or fails as that would. */
  public SigningKey requireRemovable(String label) throws IOException {
    if (label.equals(SELF)) {
      throw new GatewayException(Kind.BAD_REQUEST, "cannot remove key with name 'self'");
    }
    return find(label)
        .orElseThrow(
            () -> new GatewayException(Kind.BAD_REQUEST, "no key named " + label + " was found"));
  }

  /**
   * Keeps keys from being made or renamed, and names from being signed, until the result is closed.
   */
  public Closeable freeze() throws IOException {
    return Files.isDirectory(folder())
        ? LockFile.lock(folder().resolve("lock"), () -> {})
        : () -> {};
  }

  /**
   * Stores a key under a second label. The caller has the lock. Returns whether it replaced a key.
   */
  boolean copy(String from, String to, boolean force) throws IOException {
    requireLabel(to);
    boolean taken = Files.exists(fileOf(to));
    if (taken && !force) {
      throw new GatewayException(
          Kind.BAD_REQUEST, "key by that name already exists, refusing to overwrite");
    }
    if (isImported(from)) {
      DurableFiles.write(importMark(to), new byte[0]);
    }
    DurableFiles.writeSecret(fileOf(to), Files.readAllBytes(fileOf(from)));
    return taken;
  }

  /** Whether a key has been imported and not used to publish since. */
  boolean isImported(String label) {
    return Files.exists(importMark(label));
  }

  void clearImported(String label) throws IOException {
    Files.deleteIfExists(importMark(label));
  }

  Path folder() {
    return data.resolve("keys");
  }

  private void create(String label, SigningKey key, boolean imported) throws IOException {
    if (label.equals(SELF)) {
      throw new GatewayException(Kind.BAD_REQUEST, "cannot create key with name 'self'");
    }
    requireLabel(label);
    DurableFiles.createDirectories(folder());
    try (LockFile unused = LockFile.lock(folder().resolve("lock"), () -> {})) {
      if (imported && !Files.exists(fileOf(label))) {
        DurableFiles.write(importMark(label), new byte[0]);
      }
      if (!DurableFiles.createSecret(fileOf(label), key.encode())) {
        throw new GatewayException(
            Kind.BAD_REQUEST, "key with name '" + label + "' already exists");
      }
    }
  }

  private Optional<SigningKey> read(String label) throws IOException {
    try {
      return Optional.of(
          decoded.get(
              ByteBuffer.wrap(Files.readAllBytes(fileOf(label))),
              bytes -> SigningKey.decode(Bytes.copyOf(bytes))));
    } catch (NoSuchFileException e) {
      return Optional.empty();
    } catch (IllegalArgumentException e) {
      throw new IOException(
          fileOf(label)
              + " is damaged: "
              + e.getMessage()
              + "; restore it, or delete it "
              + (label.equals(SELF) ? "to get a new peer ID" : "and lose its name"),
          e);
    }
  }

  private static void requireLabel(String label) {
    if (!isLabel(label)) {
      throw new GatewayException(
          Kind.BAD_REQUEST,
          "a key's name has 1 to "
              + MAX_LABEL_BYTES
              + " bytes, no slash or control character, and no dot at its start");
    }
  }

  private static boolean isLabel(String label) {
    return label.matches("(?!\\.)[^/\\p{Cntrl}]+") && Utf8.encode(label).length <= MAX_LABEL_BYTES;
  }

  private Path fileOf(String label) {
    return label.equals(SELF)
        ? data.resolve("identity.key")
        : folder().resolve(Percent.encode(label) + SUFFIX);
  }

  private Path importMark(String label) {
    return folder().resolve(Percent.encode(label) + ".imported");
  }
}
