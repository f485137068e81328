package dev.gangway.store.internal.cache;

import static java.util.Objects.requireNonNull;

import dev.gangway.block.Block;
import dev.gangway.cid.Multihash;
import dev.gangway.internal.bytes.Bytes;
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
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One file of fetched blocks, and how often each has been used. Any thread may read it. Only the
 * holder of the cache's lock writes, and only until the pack is sealed.
 */
public final class CachePack {
  static final int MAX_BLOCKS = 16_384;
  private static final int MAX_USES = 15;

  private final long id;
  private final Path file;
  private final AtomicInteger epoch = new AtomicInteger();
  private volatile int size;
  private volatile int blocks;
  private volatile @Nullable ByteBuffer map;

  /** By the blocks' numbers. Threads race on these counts, and a lost use does no harm. */
  private volatile byte[] uses;

  /** Not a channel, since an interrupt of any one request would close that for all. */
  private @Nullable RandomAccessFile writer;

  private int capacity;

  /** Where a block lies: the {@code number}th of its pack. */
  public record Slot(CachePack pack, int offset, int number) {
    public Optional<Block> verify(Multihash expected) throws IOException {
      return PackSection.at(pack.id, pack.content(), offset)
          .flatMap(section -> section.verify(expected));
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

  /** Describes a file that exists. It has a block for each of the {@code uses}. */
  CachePack(long id, Path file, int size, byte[] uses) {
    this.id = id;
    this.file = file;
    this.size = size;
    this.blocks = uses.length;
    this.uses = uses;
  }

  /** Makes a sparse file of its full length, so that one map serves while it fills. */
  static CachePack create(long id, Path file, int capacity) throws IOException {
    CachePack pack = new CachePack(id, file, 0, new byte[MAX_BLOCKS]);
    pack.blocks = 0;
    pack.capacity = capacity;
    RandomAccessFile writer = new RandomAccessFile(file.toFile(), "rw");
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

  /** Takes up a file that was never sealed, as far as it holds whole sections. */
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
    return writer != null ? capacity : size;
  }

  byte[] uses() {
    return uses.clone();
  }

  /** A block that was verified in one epoch is not trusted in the next. */
  public int epoch() {
    return epoch.get();
  }

  public void distrust() {
    epoch.incrementAndGet();
  }

  boolean hasRoomFor(int length) {
    return blocks < MAX_BLOCKS && length <= capacity - size;
  }

  /** Appends a section, given in parts, by way of {@code buffer}. */
  Slot append(byte[] buffer, ByteBuffer... parts) throws IOException {
    RandomAccessFile out = requireNonNull(writer);
    out.seek(size);
    int length = 0;
    int filled = 0;
    for (ByteBuffer part : parts) {
      length += part.remaining();
      while (part.hasRemaining()) {
        int count = Math.min(part.remaining(), buffer.length - filled);
        part.get(buffer, filled, count);
        filled = (filled + count) % buffer.length;
        if (filled == 0) {
          out.write(buffer);
        }
      }
    }
    out.write(buffer, 0, filled);
    Slot place = new Slot(this, size, blocks);
    size = place.offset() + length;
    blocks = place.number() + 1;
    return place;
  }

  void seal() throws IOException {
    try (RandomAccessFile out = requireNonNull(writer)) {
      writer = null;
      uses = Arrays.copyOf(uses, blocks);
      out.setLength(size);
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
    if (mapped == null) {
      mapped = MappedFiles.map(file);
      map = mapped;
    }
    return mapped.slice(0, Math.min(size, mapped.limit()));
  }

  /** Deletes the file. Readers keep the blocks that they hold, since a map outlives its file. */
  void delete() throws IOException {
    distrust();
    map = null;
    Files.deleteIfExists(file);
  }
}
