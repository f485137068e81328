package dev.gangway.servlet.internal.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.backend.ByteSink;
import dev.gangway.backend.Entry;
import dev.gangway.internal.budget.SpillBuffer;
import dev.gangway.internal.text.Utf8;
import dev.gangway.unixfs.Attributes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.regex.Pattern;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import org.apache.commons.compress.archivers.zip.UnixStat;

/**
 * Streams entries as a zip file, by PKWARE's APPNOTE 6.3. Zip libraries keep a record of each entry
 * on the heap until the end, whereas this class spills the central directory to a temporary file.
 *
 * <p>A file's checksum is known only after its bytes, and some readers allow that only for deflated
 * entries. So each file is a deflate stream of blocks that are not compressed.
 */
public final class ZipWriter implements ArchiveFormat, AutoCloseable {
  private static final int LOCAL_HEADER = 0x04034b50;
  private static final int DATA_DESCRIPTOR = 0x08074b50;
  private static final int CENTRAL_HEADER = 0x02014b50;
  private static final int ZIP64_END = 0x06064b50;
  private static final int ZIP64_LOCATOR = 0x07064b50;
  private static final int END = 0x06054b50;
  private static final short ZIP64_EXTRA = 1;
  private static final short VERSION = 20;
  private static final short ZIP64_VERSION = 45;
  private static final short MADE_ON_UNIX = 3 << 8 | ZIP64_VERSION;
  private static final int UTF8_NAMES = 1 << 11;
  private static final int HAS_DESCRIPTOR = 1 << 3;
  private static final int DOS_DIRECTORY = 0x10;
  private static final int MAX_SHORT = 0xffff;
  private static final long MAX_INT = 0xffffffffL;
  private static final int BLOCK_HEADER = 5;
  private static final Instant EARLIEST = Instant.parse("1980-01-01T00:00:00Z");
  private static final Instant LATEST = Instant.parse("2107-12-31T00:00:00Z");

  /**
   * Matches what must be escaped in a name: a character that Windows forbids, a final dot or space,
   * which Windows drops, the first letter of a device name such as {@code CON}, and a byte that is
   * not UTF-8.
   */
  private static final Pattern NOT_ON_WINDOWS =
      Pattern.compile(
          "[\\p{Cs}\\x00-\\x1f\\\\:*?\"<>|]| (?=/|\\z)|(?<!^|/|^\\.|/\\.)\\.(?=/|\\z)"
              + "|(?<=^|/)(?=(?i:con|prn|aux|nul|com[1-9]|lpt[1-9])(?:[./]|\\z)).");

  /** One entry, whose mode has the type of file, as in {@code stat}. */
  @SuppressWarnings("ArrayRecordComponent") // Members are never compared.
  private record Member(
      byte[] name, boolean deflated, long size, int mode, int dosTime, long offset) {
    long compressedSize() {
      return deflated ? size + BLOCK_HEADER * ((size + MAX_SHORT - 1) / MAX_SHORT) : size;
    }

    boolean isLarge() {
      return compressedSize() >= MAX_INT;
    }

    short version() {
      return isLarge() || offset >= MAX_INT ? ZIP64_VERSION : VERSION;
    }

    /** Puts the fields that the member's local and central headers have in common. */
    ByteBuffer describe(ByteBuffer header) {
      return header
          .putShort(version())
          .putShort((short) (UTF8_NAMES | (deflated ? HAS_DESCRIPTOR : 0)))
          .putShort((short) (deflated ? ZipEntry.DEFLATED : ZipEntry.STORED))
          .putInt(dosTime);
    }
  }

  private final ByteSink out;
  private final SpillBuffer directory = new SpillBuffer();
  private final CRC32 checksum = new CRC32();
  private long written;
  private long members;
  private long leftInFile;
  private int leftInBlock;

  public ZipWriter(ByteSink out) {
    this.out = out;
  }

  @Override
  public String label() {
    return "zip file";
  }

  /**
   * Percent-encodes the characters that {@code NOT_ON_WINDOWS} matches. A percent sign is left as
   * it is, since many real names have one.
   */
  @Override
  public String nameOf(String stored) {
    return NOT_ON_WINDOWS
        .matcher(stored)
        .replaceAll(found -> "%%%02X".formatted(Utf8.encode(found.group())[0]));
  }

  @Override
  public void file(String path, Entry.File file) throws IOException {
    Member member =
        member(
            path,
            file.size() > 0,
            file.size(),
            UnixStat.FILE_FLAG,
            UnixStat.DEFAULT_FILE_PERM,
            file.attributes());
    checksum.reset();
    writeLocalHeader(member);
    if (member.deflated()) {
      leftInFile = file.size();
      file.read(0, file.size(), this::writeBlocks);
      ByteBuffer descriptor = fields(24).putInt(DATA_DESCRIPTOR).putInt((int) checksum.getValue());
      write(
          (member.isLarge()
                  ? descriptor.putLong(member.compressedSize()).putLong(member.size())
                  : descriptor.putInt((int) member.compressedSize()).putInt((int) member.size()))
              .flip());
    }
    list(member);
  }

  @Override
  public void symlink(String path, Entry.Symlink link) throws IOException {
    byte[] target = Utf8.encode(nameOf(link.target()));
    writeWhole(
        member(
            path,
            false,
            target.length,
            UnixStat.LINK_FLAG,
            UnixStat.DEFAULT_LINK_PERM,
            link.attributes()),
        target);
  }

  @Override
  public void directory(String path, Attributes attributes) throws IOException {
    writeWhole(
        member(path, false, 0, UnixStat.DIR_FLAG, UnixStat.DEFAULT_DIR_PERM, attributes),
        new byte[0]);
  }

  /**
   * Writes the central directory. An archive that breaks off has none, so no reader takes it for
   * complete.
   */
  @Override
  public void end() throws IOException {
    long start = written;
    directory.writeTo(this::write);
    ByteBuffer end = fields(98);
    if (members >= MAX_SHORT || start >= MAX_INT) {
      end.putInt(ZIP64_END)
          .putLong(44)
          .putShort(MADE_ON_UNIX)
          .putShort(ZIP64_VERSION)
          .putLong(0)
          .putLong(members)
          .putLong(members)
          .putLong(directory.size())
          .putLong(start);
      end.putInt(ZIP64_LOCATOR).putInt(0).putLong(written).putInt(1);
    }
    short count = (short) Math.min(members, MAX_SHORT);
    write(
        end.putInt(END)
            .putInt(0)
            .putShort(count)
            .putShort(count)
            .putInt((int) directory.size())
            .putInt((int) Math.min(start, MAX_INT))
            .putShort((short) 0)
            .flip());
  }

  @Override
  public void close() {
    directory.close();
  }

  private Member member(
      String path, boolean deflated, long size, int type, int defaultMode, Attributes attributes) {
    Instant modified = attributes.modified().filter(EARLIEST::isBefore).orElse(EARLIEST);
    ZonedDateTime time = (modified.isBefore(LATEST) ? modified : LATEST).atZone(ZoneOffset.UTC);
    int dosTime =
        (time.getYear() - 1980) << 25
            | time.getMonthValue() << 21
            | time.getDayOfMonth() << 16
            | time.getHour() << 11
            | time.getMinute() << 5
            | time.getSecond() / 2;
    return new Member(
        path.getBytes(UTF_8),
        deflated,
        size,
        type | (attributes.mode().orElse(defaultMode) & 0777),
        dosTime,
        written);
  }

  private void writeWhole(Member member, byte[] content) throws IOException {
    checksum.reset();
    checksum.update(content);
    writeLocalHeader(member);
    write(ByteBuffer.wrap(content));
    list(member);
  }

  private void writeLocalHeader(Member member) throws IOException {
    int size = member.isLarge() ? (int) MAX_INT : member.deflated() ? 0 : (int) member.size();
    ByteBuffer header =
        member
            .describe(fields(50 + member.name().length).putInt(LOCAL_HEADER))
            .putInt((int) checksum.getValue())
            .putInt(size)
            .putInt(size)
            .putShort((short) member.name().length)
            .putShort((short) (member.isLarge() ? 20 : 0))
            .put(member.name());
    if (member.isLarge()) {
      header.putShort(ZIP64_EXTRA).putShort((short) 16).putLong(0).putLong(0);
    }
    write(header.flip());
  }

  /** Writes file content as uncompressed deflate blocks (RFC 1951, 3.2.4). */
  private void writeBlocks(ByteBuffer slice) throws IOException {
    checksum.update(slice.duplicate());
    for (int at = slice.position(); at < slice.limit(); ) {
      if (leftInBlock == 0) {
        if (leftInFile == 0) {
          throw new IOException("the backend gave more of a file than its size");
        }
        leftInBlock = (int) Math.min(leftInFile, MAX_SHORT);
        leftInFile -= leftInBlock;
        write(
            fields(BLOCK_HEADER)
                .put((byte) (leftInFile == 0 ? 1 : 0))
                .putShort((short) leftInBlock)
                .putShort((short) ~leftInBlock)
                .flip());
      }
      int count = Math.min(leftInBlock, slice.limit() - at);
      write(slice.slice(at, count));
      leftInBlock -= count;
      at += count;
    }
  }

  /** Adds the member that has just been written to the central directory. */
  private void list(Member member) throws IOException {
    ByteBuffer large = fields(24);
    if (member.isLarge()) {
      large.putLong(member.size()).putLong(member.compressedSize());
    }
    if (member.offset() >= MAX_INT) {
      large.putLong(member.offset());
    }
    int extra = large.flip().remaining();
    boolean folder = (member.mode() & UnixStat.FILE_TYPE_FLAG) == UnixStat.DIR_FLAG;
    ByteBuffer header =
        member
            .describe(
                fields(74 + member.name().length).putInt(CENTRAL_HEADER).putShort(MADE_ON_UNIX))
            .putInt((int) checksum.getValue())
            .putInt((int) Math.min(member.compressedSize(), MAX_INT))
            .putInt((int) (member.isLarge() ? MAX_INT : member.size()))
            .putShort((short) member.name().length)
            .putShort((short) (extra == 0 ? 0 : 4 + extra))
            .put(new byte[6]) // No comment, the first disk, and not text.
            .putInt(member.mode() << 16 | (folder ? DOS_DIRECTORY : 0))
            .putInt((int) Math.min(member.offset(), MAX_INT))
            .put(member.name());
    if (extra > 0) {
      header.putShort(ZIP64_EXTRA).putShort((short) extra).put(large);
    }
    directory.append(header.flip());
    members++;
  }

  private void write(ByteBuffer bytes) throws IOException {
    written += bytes.remaining();
    out.write(bytes);
  }

  private static ByteBuffer fields(int capacity) {
    return ByteBuffer.allocate(capacity).order(ByteOrder.LITTLE_ENDIAN);
  }
}
