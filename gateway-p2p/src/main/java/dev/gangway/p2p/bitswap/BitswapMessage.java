package dev.gangway.p2p.bitswap;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoFields;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.bytes.Varint;
import dev.gangway.p2p.mux.VarintFraming;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A Bitswap message.
 *
 * @param full whether the wants replace all earlier ones
 * @param blocks the blocks, whose CIDs are computed from their bytes, so that a corrupt block
 *     appears as a block that nobody asked for
 * @param presences whether the sender has a block
 */
public record BitswapMessage(
    List<Want> wants, boolean full, List<Block> blocks, Map<Cid, Boolean> presences) {

  static final int MAX_SIZE = 4 << 20;

  /** Room for any CID that can be verified. */
  private static final int MAX_CID = 168;

  private static final int MAX_ENTRIES = 16_384;

  /**
   * The fewest bytes that a want takes on the wire. {@link #ENTRY_BYTES} is about the most that a
   * decoded entry takes on the heap.
   */
  private static final int MIN_WANT = 8;

  private static final int ENTRY_BYTES = 250;

  public static BitswapMessage of(List<Want> wants) {
    return new BitswapMessage(wants, false, List.of(), Map.of());
  }

  /**
   * Returns about the most heap that {@link #decode} takes, beside the message and copies of its
   * blocks.
   */
  static long memoryToDecode(ByteBuffer bytes) {
    long entries = 0;
    try {
      for (ProtoReader in = new ProtoReader(bytes);
          entries < 2 * MAX_ENTRIES && in.next();
          entries++) {
        if (in.field() == 1) {
          entries += Math.min(MAX_ENTRIES, in.bytes().remaining() / MIN_WANT);
        } else {
          in.skip();
        }
      }
    } catch (IOException malformed) {
      // Decoding will stop at the same place, and say why.
    }
    return ENTRY_BYTES * Math.min(entries, 2 * MAX_ENTRIES);
  }

  /** An entry that cannot be used is passed over, as is any past a limit on their number. */
  public static BitswapMessage decode(ByteBuffer bytes) throws ProtocolException {
    List<Want> wants = new ArrayList<>();
    List<Block> blocks = new ArrayList<>();
    Map<Cid, Boolean> presences = new LinkedHashMap<>();
    boolean full = false;
    try {
      ProtoReader in = new ProtoReader(bytes);
      for (int entries = 0; entries < MAX_ENTRIES && in.next(); entries++) {
        switch (in.field()) {
          case 1 -> full = readWantlist(new ProtoReader(in.bytes()), wants);
          case 2 -> blocks.add(unnamed(in.bytes(), bytes.remaining()));
          case 3 -> readBlock(ProtoFields.of(in.bytes()), bytes.remaining()).ifPresent(blocks::add);
          case 4 -> {
            ProtoFields presence = ProtoFields.of(in.bytes());
            cidOf(presence.bytes(1)).ifPresent(cid -> presences.put(cid, presence.number(2) == 0));
          }
          default -> in.skip();
        }
      }
    } catch (IOException e) {
      throw new ProtocolException("it sent a malformed Bitswap message: " + e.getMessage());
    }
    return new BitswapMessage(wants, full, blocks, presences);
  }

  /** Returns the message with its length prefix, as several buffers, so that no block is copied. */
  public List<ByteBuffer> encode(BitswapVersion version) {
    boolean hasHaves = version == BitswapVersion.V1_2_0;
    ProtoWriter head = new ProtoWriter();
    if (!wants.isEmpty() || full) {
      ProtoWriter list = new ProtoWriter();
      wants.forEach(
          want ->
              list.bytes(
                  1,
                  new ProtoWriter()
                      .bytes(1, want.cid().toBytes())
                      .varint(2, want.priority())
                      .varint(3, want.type() == Want.Type.CANCEL ? 1 : 0)
                      .varint(4, hasHaves && want.type() == Want.Type.HAVE ? 1 : 0)
                      .varint(5, hasHaves && want.sendDontHave() ? 1 : 0)
                      .toBytes()));
      head.bytes(1, list.varint(2, full ? 1 : 0).toBytes());
    }
    if (hasHaves) {
      presences.forEach(
          (cid, has) ->
              head.bytes(
                  4, new ProtoWriter().bytes(1, cid.toBytes()).varint(2, has ? 0 : 1).toBytes()));
    }
    List<ByteBuffer> parts = new ArrayList<>(List.of(ByteBuffer.wrap(head.toBytes())));
    for (Block block : blocks) {
      parts.addAll(
          version == BitswapVersion.V1_0_0
              ? List.of(VarintFraming.varints(tagOf(2), block.size()), block.data())
              : withPrefix(block));
    }
    parts.add(0, VarintFraming.varints(parts.stream().mapToLong(ByteBuffer::remaining).sum()));
    return parts;
  }

  private static List<ByteBuffer> withPrefix(Block block) {
    Cid cid = block.cid();
    byte[] prefix =
        new ProtoWriter()
            .bytes(
                1,
                VarintFraming.varints(
                    cid.version(),
                    cid.codec(),
                    cid.multihash().code(),
                    cid.multihash().digestLength()))
            .toBytes();
    ByteBuffer dataStart = VarintFraming.varints(tagOf(2), block.size());
    return List.of(
        VarintFraming.varints(
            tagOf(3), (long) prefix.length + dataStart.remaining() + block.size()),
        ByteBuffer.wrap(prefix),
        dataStart,
        block.data());
  }

  private static int tagOf(int bytesField) {
    return bytesField << 3 | 2;
  }

  private static boolean readWantlist(ProtoReader in, List<Want> wants) throws IOException {
    boolean full = false;
    while (wants.size() < MAX_ENTRIES && in.next()) {
      switch (in.field()) {
        case 1 -> {
          ProtoFields entry = ProtoFields.of(in.bytes());
          Want.Type type =
              entry.number(3) != 0
                  ? Want.Type.CANCEL
                  : entry.number(4) == 0 ? Want.Type.BLOCK : Want.Type.HAVE;
          cidOf(entry.bytes(1))
              .ifPresent(
                  cid ->
                      wants.add(new Want(cid, type, (int) entry.number(2), entry.number(5) != 0)));
        }
        case 2 -> full = in.varint() != 0;
        default -> in.skip();
      }
    }
    return full;
  }

  private static Block unnamed(ByteBuffer data, int messageSize) {
    return Block.of(Multicodec.RAW, detached(data, messageSize));
  }

  /**
   * A block that is a small part of its message is copied out, or it would keep all the rest in
   * memory.
   */
  private static ByteBuffer detached(ByteBuffer data, int messageSize) {
    return data.remaining() < messageSize / 4 ? ByteBuffer.wrap(Bytes.copyOf(data)) : data;
  }

  private static Optional<Block> readBlock(ProtoFields block, int messageSize) {
    try {
      ByteBuffer prefix = block.bytes(1);
      long version = Varint.read(prefix);
      long codec = Varint.read(prefix);
      Multihash hash =
          Multihash.of(Varint.read(prefix), new byte[(int) Math.min(Varint.read(prefix), MAX_CID)]);

      return Optional.of(
          Block.namedLike(
              version == 0 ? Cid.v0(hash) : Cid.v1(codec, hash),
              detached(block.bytes(2), messageSize)));
    } catch (IllegalArgumentException | GatewayException unverifiable) {
      return Optional.empty();
    }
  }

  private static Optional<Cid> cidOf(ByteBuffer bytes) {
    try {
      return bytes.remaining() > MAX_CID ? Optional.empty() : Optional.of(Cid.decode(bytes));
    } catch (IllegalArgumentException malformed) {
      return Optional.empty();
    }
  }
}
