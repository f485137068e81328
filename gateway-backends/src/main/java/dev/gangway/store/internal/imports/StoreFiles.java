package dev.gangway.store.internal.imports;

import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.disk.FileStamp;
import dev.gangway.internal.disk.LockFile;
import dev.gangway.internal.disk.Ownership;
import dev.gangway.store.internal.packs.NumberedFiles;
import java.io.Closeable;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A store's directory: where each file is, and the locks and shared counters through which
 * processes cooperate.
 */
public final class StoreFiles {
  private static final Logger LOG = LoggerFactory.getLogger(StoreFiles.class);
  private static final VarHandle COUNTER =
      MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private static final List<String> FOLDERS = List.of("packs", "imports", "names", "staging");

  /** The file of counters has one for blocks, one for records, and one for imports. */
  private static final int COUNTERS_SIZE = 3 * Long.BYTES;

  private final Path root;
  private final long packSize;
  private final MappedByteBuffer generation;

  private StoreFiles(Path root, long packSize, MappedByteBuffer generation) {
    this.root = root;
    this.packSize = packSize;
    this.generation = generation;
  }

  public static StoreFiles open(Path root, long packSize) throws IOException {
    StoreFormat.claim(
        root, Stream.concat(FOLDERS.stream(), Stream.of("index.sqlite", "generation")).toList());
    for (String folder : FOLDERS) {
      DurableFiles.createDirectories(root.resolve(folder));
    }
    try (FileChannel file =
        FileChannel.open(
            root.resolve("generation"),
            StandardOpenOption.CREATE,
            StandardOpenOption.READ,
            StandardOpenOption.WRITE)) {
      Ownership.inherit(root.resolve("generation"));
      // The counters are written out first, since mapping alone reserves no space on the disk and a
      // later update could then fail.
      long size = file.size();
      file.write(ByteBuffer.allocate((int) Math.max(0, COUNTERS_SIZE - size)), size);
      return new StoreFiles(
          root, packSize, file.map(FileChannel.MapMode.READ_WRITE, 0, COUNTERS_SIZE));
    }
  }

  public Path root() {
    return root;
  }

  public NumberedFiles packs() {
    return new NumberedFiles(root.resolve("packs"), ".car");
  }

  public NumberedFiles manifests() {
    return new NumberedFiles(root.resolve("imports"), ".txt");
  }

  /** Where files are written before they are published. Only the holder of the lock uses it. */
  Path staging() {
    return root.resolve("staging");
  }

  public Path records() {
    return root.resolve("names");
  }

  public Path index() {
    return root.resolve("index.sqlite");
  }

  /** The size past which a pack takes no more blocks. */
  long packSize() {
    return packSize;
  }

  /** A number that all processes share in memory. When it changes, cached locations are void. */
  public long generation() {
    return (long) COUNTER.getVolatile(generation, 0);
  }

  void nextGeneration() {
    long unused = (long) COUNTER.getAndAdd(generation, 0, 1L);
  }

  /** As {@link #generation}, for IPNS records. */
  public long recordsRevision() {
    return (long) COUNTER.getVolatile(generation, Long.BYTES);
  }

  public void nextRecordsRevision() {
    long unused = (long) COUNTER.getAndAdd(generation, Long.BYTES, 1L);
  }

  /** As {@link #generation}, for the list of imports. */
  public long importsRevision() {
    return (long) COUNTER.getVolatile(generation, 2 * Long.BYTES);
  }

  void nextImportsRevision() {
    long unused = (long) COUNTER.getAndAdd(generation, 2 * Long.BYTES, 1L);
  }

  /** Returns a text that changes when a pack or a manifest comes or goes. */
  String stamp() throws IOException {
    return FileStamp.of(packs().folder()) + " " + FileStamp.of(manifests().folder());
  }

  /** Waits for the right to change the store. Closing the result, or dying, gives it up. */
  public Closeable lock() throws IOException {
    return LockFile.lock(
        root.resolve("lock"),
        () -> LOG.info("waiting for another command to finish with {}", root));
  }

  /** Waits for the right to change a record. No other lock may be taken while this one is held. */
  public Closeable lockRecords() throws IOException {
    return LockFile.lock(root.resolve("names.lock"), () -> {});
  }
}
