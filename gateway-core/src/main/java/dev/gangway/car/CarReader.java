package dev.gangway.car;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.budget.DownloadMemory;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.ipld.Value.NullValue;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Reads a CARv1 or CARv2 from a stream, without seeking, and verifies each block.
 *
 * <p>Whatever is wrong with the CAR is a {@link CarException} that names the offset, and the CID if
 * there is one. The caller closes the stream.
 */
public final class CarReader {
  private static final int MAX_HEADER = 1 << 20;
  private static final int MEMORY_PER_HEADER_BYTE = 64;

  /** Room for the longest CID that can be verified. */
  private static final int MAX_CID = 160;

  private static final int V2_HEADER = 40;
  private static final int V2_DATA_OFFSET_AT = 16;

  private final InputStream in;
  private final int maxBlockSize;
  private final List<Cid> roots;
  private long offset;

  /** Where a CARv2's blocks end and its index, which is not needed, begins. */
  private long end = Long.MAX_VALUE;

  private Optional<Consumer<CarException>> salvaging = Optional.empty();
  private boolean spoilt;

  /** Reads the header. A block larger than {@code maxBlockSize} will be refused unread. */
  public CarReader(InputStream stream, int maxBlockSize) throws IOException {
    this.in = new BufferedInputStream(stream, 1 << 14);
    this.maxBlockSize = maxBlockSize;
    in.mark(FileSignatures.LENGTH);
    byte[] start = in.readNBytes(FileSignatures.LENGTH);
    in.reset();
    try {
      this.roots = readRoots();
    } catch (CarException e) {
      throw new CarException(
          "not a CAR: " + FileSignatures.describe(start).orElse(e.getMessage()), e);
    }
  }

  /** Returns the roots in the header. There may be none, and their blocks need not follow. */
  public List<Cid> roots() {
    return roots;
  }

  /** Waits until there is more to read or the input ends, without reserving memory for a block. */
  public void awaitInput() throws IOException {
    in.mark(1);
    var unused = in.read();
    in.reset();
  }

  /**
   * Makes the first fault in the rest of the CAR count as its end: {@link #next} passes the
   * exception to {@code fault} instead of throwing it.
   */
  public void endAtFault(Consumer<CarException> fault) {
    salvaging = Optional.of(fault);
  }

  /** Returns the next block, or nothing at the end. */
  public Optional<Block> next() throws IOException {
    try {
      return spoilt ? Optional.empty() : readBlock();
    } catch (CarException e) {
      salvaging.orElseThrow(() -> e).accept(e);
      spoilt = true;
      return Optional.empty();
    }
  }

  private Optional<Block> readBlock() throws IOException {
    long start = offset;
    long length = readLength();
    if (length <= 0) {
      skipPadding(start);
      return Optional.empty();
    }
    ByteBuffer front = ByteBuffer.wrap(readUpTo((int) Math.min(length, MAX_CID)));
    Cid cid = readCid(front, length, start);
    Supplier<String> which = () -> "block " + cid + " at offset " + start;
    long size = length - front.position();
    if (size > maxBlockSize) {
      throw CarException.tooLarge(
          which.get()
              + " has "
              + size
              + " bytes; the limit is "
              + Bytes.readableSize(maxBlockSize));
    }
    DownloadMemory.claim(size);
    byte[] data = new byte[(int) size];
    int filled = front.remaining();
    front.get(data, 0, filled);
    filled += fill(data, filled);
    if (filled < size) {
      throw new CarException(
          "truncated: " + which.get() + " has only " + filled + " of its " + size + " bytes");
    }
    try {
      return Optional.of(Block.verify(cid, ByteBuffer.wrap(data)));
    } catch (GatewayException e) {
      String cause =
          e.kind() == GatewayException.Kind.WRONG_DATA
              ? " does not match its hash"
              : " cannot be verified: " + e.getMessage();
      throw new CarException(which.get() + cause, e);
    }
  }

  private static Cid readCid(ByteBuffer front, long length, long start) throws CarException {
    try {
      return Cid.read(front);
    } catch (IllegalArgumentException e) {
      String text = UTF_8.decode(front.duplicate().rewind()).toString();
      if (text.startsWith(CarFraming.BROKEN_END)) {
        throw new CarException(
            "truncated: its sender broke off at offset "
                + start
                + ": "
                + text.substring(CarFraming.BROKEN_END.length()).replaceFirst("(?s)]\n.*", ""),
            e);
      }
      throw new CarException(
          front.limit() < Math.min(length, MAX_CID)
              ? "truncated: the section at offset " + start + " ends before its block"
              : "the section at offset "
                  + start
                  + " does not start with a usable CID: "
                  + e.getMessage(),
          e);
    }
  }

  private List<Cid> readRoots() throws IOException {
    Map<String, Value> header = readHeader();
    if (new IntValue(2).equals(header.get("version"))) {
      enterPayload();
      header = readHeader();
    }
    if (!new IntValue(1).equals(header.get("version"))) {
      throw new CarException("its header gives no version that is known (1 or 2)");
    }
    Value listed = header.getOrDefault("roots", new NullValue());
    if (listed instanceof NullValue) {
      return List.of();
    }
    if (listed instanceof ListValue list
        && list.elements().stream().allMatch(LinkValue.class::isInstance)) {
      return list.elements().stream().map(root -> ((LinkValue) root).cid()).toList();
    }
    throw new CarException("the roots in its header are not a list of CIDs");
  }

  private Map<String, Value> readHeader() throws IOException {
    long length = readLength();
    if (length > MAX_HEADER) {
      throw new CarException("its header claims " + length + " bytes; the limit is 1 MiB");
    }
    DownloadMemory.claim(length * MEMORY_PER_HEADER_BYTE);
    byte[] bytes = readUpTo((int) Math.max(length, 0));
    if (length <= 0 || bytes.length < length) {
      throw new CarException("it ends at offset " + offset + " with no whole header");
    }
    try {
      if (Codec.DAG_CBOR.decode(ByteBuffer.wrap(bytes)) instanceof MapValue header) {
        return header.entries();
      }
    } catch (GatewayException e) {
      throw new CarException("its header is " + e.getMessage(), e);
    }
    throw new CarException("its header is not a map");
  }

  /** Moves from the end of a CARv2's pragma to the CARv1 that it wraps. */
  private void enterPayload() throws IOException {
    ByteBuffer header = ByteBuffer.wrap(readUpTo(V2_HEADER)).order(ByteOrder.LITTLE_ENDIAN);
    if (header.limit() < V2_HEADER) {
      throw new CarException("it ends at offset " + offset + ", inside its CARv2 header");
    }
    long dataOffset = header.getLong(V2_DATA_OFFSET_AT);
    long dataSize = header.getLong(V2_DATA_OFFSET_AT + Long.BYTES);
    if (dataOffset < offset || dataSize <= 0 || dataSize >= Long.MAX_VALUE - dataOffset) {
      throw new CarException("its CARv2 header gives an impossible place for the data");
    }
    // Read, not skipped: skipping seeks, which a pipe refuses.
    while (offset < dataOffset) {
      if (readByte() < 0) {
        throw new CarException("it ends at offset " + offset + ", before its data");
      }
    }
    end = dataOffset + dataSize;
  }

  /**
   * Zeros may follow the last block. Any other byte is an error, because it could belong to a block
   * that would otherwise be dropped silently.
   */
  private void skipPadding(long start) throws IOException {
    for (int next = readByte(); next >= 0; next = readByte()) {
      if (next != 0) {
        throw new CarException(
            "the section at offset "
                + start
                + " is empty, but data follows at offset "
                + (offset - 1));
      }
    }
    if (end != Long.MAX_VALUE && offset < end) {
      throw new CarException(
          "truncated: it ends at offset " + offset + ", but its header promises data up to " + end);
    }
  }

  /** Returns the length that starts a section, or -1 at the end of the input. */
  private long readLength() throws IOException {
    long start = offset;
    ByteBuffer varint = ByteBuffer.allocate(Varint.MAX_BYTES);
    int next;
    do {
      next = readByte();
      if (next < 0 && offset == start) {
        return -1;
      }
      if (next < 0) {
        throw new CarException("truncated: it ends inside the length at offset " + start);
      }
      varint.put((byte) next);
    } while (next >= 0x80 && varint.hasRemaining());
    try {
      return Varint.read(varint.flip());
    } catch (IllegalArgumentException e) {
      throw new CarException("the length at offset " + start + " is invalid: " + e.getMessage(), e);
    }
  }

  private int readByte() throws IOException {
    int next = offset < end ? in.read() : -1;
    offset += next < 0 ? 0 : 1;
    return next;
  }

  private byte[] readUpTo(int length) throws IOException {
    byte[] bytes = new byte[length];
    int filled = fill(bytes, 0);
    return filled == length ? bytes : Arrays.copyOf(bytes, filled);
  }

  private int fill(byte[] bytes, int from) throws IOException {
    int count = in.readNBytes(bytes, from, (int) Math.min(bytes.length - from, end - offset));
    offset += count;
    return count;
  }
}
