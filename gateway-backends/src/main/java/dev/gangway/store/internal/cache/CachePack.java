package dev.gangway.store.internal.cache;

import static java.util.Objects.requireNonNull;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.disk.Ownership;
import dev.gangway.store.internal.packs.BlockLocation;
import dev.gangway.store.internal.packs.MappedFiles;
import dev.gangway.store.internal.packs.PackSection;
import dev.gangway.store.internal.packs.Packs;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One file of fetched blocks, and how often each has been used. Any thread may read it. Appends
 * take turns under the pack's own monitor, until it is sealed.
 */
public final class CachePack {
  static final int MAX_BLOCKS = 16_384;
  private static final int MAX_USES = 15;

  private final long id;
  private final Path file;
  private final AtomicInteger epoch = new AtomicInteger();
  private final Object mapping = new Object();
  private volatile int size;
  private volatile int blocks;
  private volatile @Nullable ByteBuffer map;

  /**
   * How often each block has been used, indexed by its number in the pack. Threads race on these
   * counts, and a lost use does no harm.
   */
  private volatile byte[] uses;

  /**
   * Null once the pack is sealed. It is not a {@code FileChannel}, since interrupting one request
   * would close a channel for all.
   */
  private @Nullable RandomAccessFile writer;

  private byte[] writeBuffer = new byte[0];

  /** The length of its file, which is its capacity until it is sealed. */
  private volatile int length;

  /**
   * The blocks that are not in the index yet. They are all added to the index when the pack is
   * sealed.
   */
  private final Map<Multihash, Slot> unindexed = new ConcurrentHashMap<>();

  /** Where a block lies: the {@code number}th of its pack. */
  public record Slot(CachePack pack, int offset, int number) {
    public Optional<Block> verify(Multihash expected) throws IOException {
      return PackSection.at(pack.id, pack.content(), offset)
          .flatMap(section -> section.verify(expected));
    }

    public OptionalInt leafSize(Cid cid) throws IOException {
      return PackSection.leafSizeAt(pack.file, offset, cid);
    }

    public ByteBuffer data() throws IOException {
      return PackSection.at(pack.id, pack.content(), offset)
          .orElseThrow(() -> new IOException(pack.file + " is damaged"))
          .data();
    }

    int uses() {
      return number < pack.uses.length ? pack.uses[number] : 0;
    }

    void setUses(int count) {
      if (number < pack.uses.length) {
        pack.uses[number] = (byte) Math.min(count, MAX_USES);
      }
    }

    public void countUse() {
      if (uses() < MAX_USES) {
        setUses(uses() + 1);
      }
    }
  }

  /** Describes an existing file. {@code uses} has one count for each of its blocks. */
  CachePack(long id, Path file, int size, byte[] uses) {
    this.id = id;
    this.file = file;
    this.size = size;
    this.length = size;
    this.blocks = uses.length;
    this.uses = uses;
  }

  /** Makes a sparse file of its full length, so that one map serves while it fills. */
  static CachePack create(long id, Path file, int capacity) throws IOException {
    CachePack pack = new CachePack(id, file, 0, new byte[MAX_BLOCKS]);
    pack.blocks = 0;
    pack.length = capacity;
    pack.writeBuffer = new byte[128 << 10];
    RandomAccessFile writer =
        new RandomAccessFile(Ownership.inherit(Files.createFile(file)).toFile(), "rw");
    try {
      writer.setLength(capacity);
      writer.write(Bytes.copyOf(Packs.HEADER));
    } catch (IOException e) {
      writer.close();
      Files.deleteIfExists(file);
      throw e;
    }
    pack.writer = writer;
    pack.size = Packs.HEADER.remaining();
    return pack;
  }

  /**
   * Recovers a file that was never sealed: keeps its whole sections, cuts off the rest, and seals
   * it.
   */
  static CachePack recover(long id, Path file) throws IOException {
    CachePack pack =
        new CachePack(id, file, (int) Math.min(Files.size(file), Integer.MAX_VALUE), new byte[0]);
    List<PackSection> sections = pack.sections();
    pack.size =
        Packs.HEADER.remaining()
            + sections.stream().mapToInt(section -> section.location().length()).sum();
    pack.blocks = sections.size();
    pack.writer = new RandomAccessFile(file.toFile(), "rw");
    pack.seal();
    return pack;
  }

  long id() {
    return id;
  }

  public Path file() {
    return file;
  }

  int blocks() {
    return blocks;
  }

  /** Returns the length of its file. */
  public int length() {
    return length;
  }

  Map<Multihash, Slot> unindexed() {
    return unindexed;
  }

  byte[] uses() {
    return uses.clone();
  }

  /**
   * Returns a number that grows when the file changes or is deleted. A block that was verified in
   * an earlier epoch must be verified again.
   */
  public int epoch() {
    return epoch.get();
  }

  public void distrust() {
    epoch.incrementAndGet();
  }

  /**
   * Appends a section, given in parts, unless the pack is full or sealed. A block that it has
   * already is not written again.
   */
  synchronized Optional<Slot> tryAppend(Multihash block, ByteBuffer... parts) throws IOException {
    int sectionLength = Stream.of(parts).mapToInt(ByteBuffer::remaining).sum();
    if (unindexed.containsKey(block)
        || writer == null
        || blocks >= MAX_BLOCKS
        || sectionLength > length - size) {
      return Optional.ofNullable(unindexed.get(block));
    }
    writer.seek(size);
    int filled = 0;
    for (ByteBuffer part : parts) {
      while (part.hasRemaining()) {
        int count = Math.min(part.remaining(), writeBuffer.length - filled);
        part.get(writeBuffer, filled, count);
        filled = (filled + count) % writeBuffer.length;
        if (filled == 0) {
          writer.write(writeBuffer);
        }
      }
    }
    writer.write(writeBuffer, 0, filled);
    Slot slot = new Slot(this, size, blocks);
    size = slot.offset() + sectionLength;
    blocks = slot.number() + 1;
    unindexed.put(block, slot);
    return Optional.of(slot);
  }

  /** Ends the appends, and cuts the file to what it holds. */
  synchronized void seal() throws IOException {
    try (RandomAccessFile out = requireNonNull(writer)) {
      writer = null;
      writeBuffer = new byte[0];
      uses = Arrays.copyOf(uses, blocks);
      out.setLength(size);
      length = size;
    }
  }

  /** Returns the sections in order, as far as the first that damage has made unreadable. */
  List<PackSection> sections() throws IOException {
    List<PackSection> sections = new ArrayList<>();
    ByteBuffer content = content();
    for (int offset = Packs.HEADER.remaining();
        offset < content.limit() && sections.size() < MAX_BLOCKS; ) {
      Optional<PackSection> section = PackSection.at(id, content, offset);
      if (section.isEmpty()) {
        break;
      }
      sections.add(section.get());
      offset += section.get().location().length();
    }
    return sections;
  }

  ByteBuffer content() throws IOException {
    ByteBuffer mapped = map;
    mapped = mapped != null ? mapped : mapOnce();
    return mapped.slice(0, Math.min(size, mapped.limit()));
  }

  /** Has blocks overwritten once the pack has been deleted, and its last reader has gone. */
  CompletableFuture<Boolean> overwriteLater(List<BlockLocation> erased) throws IOException {
    return Overwriter.afterRelease(mapOnce(), file, erased);
  }

  /** Deletes the file. Readers keep the blocks that they hold, since a map outlives its file. */
  void delete() throws IOException {
    distrust();
    synchronized (mapping) {
      map = null;
      Files.deleteIfExists(file);
    }
  }

  /** There is only ever one map, so that its collection shows that all readers have gone. */
  private ByteBuffer mapOnce() throws IOException {
    synchronized (mapping) {
      ByteBuffer mapped = map;
      if (mapped == null) {
        mapped = MappedFiles.map(file);
        map = mapped;
      }
      return mapped;
    }
  }
}
