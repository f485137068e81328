package dev.gangway.unixfs;

import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.stream.LongStream;

/** The protobuf message that UnixFS keeps in the data of a dag-pb node. */
record UnixFsData(
    long type,
    ByteBuffer data,
    OptionalLong fileSize,
    List<Long> blockSizes,
    long hashType,
    long fanout,
    Attributes attributes) {
  static final int RAW = 0;
  static final int DIRECTORY = 1;
  static final int FILE = 2;
  static final int SYMLINK = 4;
  static final int SHARD = 5;

  private static final int TYPE = 1;
  private static final int DATA = 2;
  private static final int FILE_SIZE = 3;
  private static final int BLOCK_SIZES = 4;
  private static final int HASH_TYPE = 5;
  private static final int FANOUT = 6;
  private static final int MODE = 7;
  private static final int MTIME = 8;

  private static final int PERMISSION_BITS = 07777;

  /** A message may hold this many fields beside one block size for each link. */
  private static final int SPARE_FIELDS = 64;

  /**
   * Decodes the message. {@code links} is the node's number of links, which bounds how many fields
   * and block sizes the message may have.
   */
  static UnixFsData decode(ByteBuffer message, int links) throws IOException {
    long type = -1;
    ByteBuffer data = ByteBuffer.allocate(0);
    OptionalLong fileSize = OptionalLong.empty();
    List<Long> blockSizes = new ArrayList<>();
    long hashType = 0;
    long fanout = 0;
    OptionalInt mode = OptionalInt.empty();
    Optional<Instant> modified = Optional.empty();
    int fields = 0;
    for (ProtoReader in = new ProtoReader(message); in.next(); ) {
      if (++fields > links + SPARE_FIELDS) {
        throw new IOException("it has far more fields than links");
      }
      switch (in.field()) {
        case TYPE -> type = in.varint();
        case DATA -> data = in.bytes();
        case FILE_SIZE -> fileSize = OptionalLong.of(in.varint());
        case BLOCK_SIZES -> in.varints(blockSizes::add, links + SPARE_FIELDS - blockSizes.size());
        case HASH_TYPE -> hashType = in.varint();
        case FANOUT -> fanout = in.varint();
        case MODE -> mode = OptionalInt.of((int) in.varint() & PERMISSION_BITS);
        case MTIME -> modified = Optional.of(decodeTime(in.bytes()));
        default -> in.skip();
      }
    }
    if (type == -1) {
      throw new IOException("it has no type");
    }
    return new UnixFsData(
        type, data, fileSize, blockSizes, hashType, fanout, new Attributes(mode, modified));
  }

  private static Instant decodeTime(ByteBuffer message) throws IOException {
    if (message.remaining() > SPARE_FIELDS) {
      throw new IOException("its mtime is longer than any time");
    }
    long seconds = 0;
    int nanos = 0;
    for (ProtoReader in = new ProtoReader(message); in.next(); ) {
      switch (in.field()) {
        case 1 -> seconds = in.varint();
        case 2 -> nanos = in.fixed32();
        default -> in.skip();
      }
    }
    if (nanos < 0 || nanos > 999_999_999) {
      throw new IOException("the fraction of its mtime is a second or more");
    }
    long inRange =
        Math.max(Instant.MIN.getEpochSecond(), Math.min(seconds, Instant.MAX.getEpochSecond()));
    return Instant.ofEpochSecond(inRange, nanos);
  }

  static byte[] encodeLeaf(ByteBuffer content) {
    ProtoWriter out = new ProtoWriter().varint(TYPE, FILE);
    if (content.hasRemaining()) {
      out.bytes(DATA, content);
    }
    return out.varint(FILE_SIZE, content.remaining()).toBytes();
  }

  static byte[] encodeBranch(long[] blockSizes) {
    ProtoWriter out =
        new ProtoWriter().varint(TYPE, FILE).varint(FILE_SIZE, LongStream.of(blockSizes).sum());
    for (long size : blockSizes) {
      out.varint(BLOCK_SIZES, size);
    }
    return out.toBytes();
  }

  static byte[] encodeDirectory() {
    return new ProtoWriter().varint(TYPE, DIRECTORY).toBytes();
  }

  static byte[] encodeShard(byte[] bitfield, int fanout) {
    return new ProtoWriter()
        .varint(TYPE, SHARD)
        .bytes(DATA, bitfield)
        .varint(HASH_TYPE, NameHash.MURMUR3)
        .varint(FANOUT, fanout)
        .toBytes();
  }

  static byte[] encodeSymlink(String target) {
    return new ProtoWriter().varint(TYPE, SYMLINK).bytes(DATA, Utf8.encode(target)).toBytes();
  }
}
