package dev.gangway.block;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multihash;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.Bytes;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Bytes that match their CID. No block can be made without hashing its bytes or comparing them with
 * a verified copy.
 *
 * <p>A block shares the buffer that it was made from, which is often a slice of a mapped file.
 * Whoever hands over a buffer must not change its contents afterwards.
 */
public final class Block {
  private final Cid cid;
  private final ByteBuffer data;

  /**
   * The index of the last non-zero byte, which {@link #requireIntact} reads again. It is -1 if the
   * data is on the heap or is all zeros.
   */
  private final int lastNonZero;

  private Block(Cid cid, ByteBuffer data) {
    this(cid, data.slice().asReadOnlyBuffer(), data.isDirect() ? Bytes.lastNonZero(data) : -1);
  }

  private Block(Cid cid, ByteBuffer data, int lastNonZero) {
    this.cid = cid;
    this.data = data;
    this.lastNonZero = lastNonZero;
  }

  /**
   * Checks {@code data} against {@code cid}.
   *
   * @throws GatewayException {@code WRONG_DATA} if it does not match, or as {@link
   *     #requireVerifiable}
   */
  public static Block verify(Cid cid, ByteBuffer data) {
    Block block = new Block(cid, data);
    if (!Hashes.matches(cid.multihash(), data)) {
      throw new GatewayException(
          Kind.WRONG_DATA, "the bytes given for " + cid + " do not match its hash");
    }
    return block;
  }

  /** Names new data with a CIDv1 and sha2-256. */
  public static Block of(long codec, ByteBuffer data) {
    return new Block(Cid.v1(codec, Hashes.sha256(data)), data);
  }

  /**
   * Names data with the version, codec, hash function and digest length of {@code example}.
   *
   * @throws GatewayException as {@link #requireVerifiable}
   */
  public static Block namedLike(Cid example, ByteBuffer data) {
    Multihash hash =
        Multihash.of(
            example.multihash().code(),
            Arrays.copyOf(
                Hashes.digestLike(example.multihash(), data), example.multihash().digestLength()));
    return new Block(example.version() == 0 ? Cid.v0(hash) : Cid.v1(example.codec(), hash), data);
  }

  /**
   * Whether a CID alone gives its block's bytes, so that nothing need be stored or fetched. That
   * holds for an identity CID, and for the hash of no bytes.
   */
  public static boolean isInline(Cid cid) {
    return cid.multihash().isIdentity() || Hashes.isOfNoBytes(cid.multihash());
  }

  /** Returns the block of a CID for which {@link #isInline} holds. */
  public static Block inline(Cid cid) {
    return verify(
        cid,
        ByteBuffer.wrap(cid.multihash().isIdentity() ? cid.multihash().digest() : new byte[0]));
  }

  /**
   * Refuses a CID that no bytes could be verified against, before any work is spent on finding
   * them.
   *
   * @throws GatewayException {@code BAD_REQUEST} if its hash is weak or its digest too short or too
   *     long, and {@code UNSUPPORTED} if its hash is unknown
   */
  public static void requireVerifiable(Cid cid) {
    Hashes.requireUsable(cid.multihash());
  }

  /** Returns the same bytes under another CID with the same multihash. Nothing is hashed again. */
  public Block as(Cid other) {
    if (!other.multihash().equals(cid.multihash())) {
      throw new GatewayException(
          Kind.WRONG_DATA, "block " + cid + " was given in place of " + other);
    }
    return other.equals(cid) ? this : new Block(other, data, lastNonZero);
  }

  /**
   * Returns this block backed by another copy of its bytes, such as one in a mapped file. The copy
   * is compared with the original, which is far quicker than hashing it.
   */
  public Block movedTo(ByteBuffer copy) {
    Block moved = new Block(cid, copy);
    if (!data.equals(copy)) {
      throw new GatewayException(Kind.WRONG_DATA, "the copy of " + cid + " differs from it");
    }
    return moved;
  }

  /**
   * Checks that the mapped file behind this block has not been truncated. Such a file reads as
   * zeros from the cut to the end of that page, with no error. So code that passes the bytes on
   * calls this afterwards, before it treats its output as complete.
   *
   * @throws GatewayException {@code INTERNAL} if the file has been truncated
   */
  public void requireIntact() {
    if (lastNonZero >= 0 && data.get(lastNonZero) == 0) {
      throw new GatewayException(
          Kind.INTERNAL,
          "the file that holds block " + cid + " was cut short while it was being read");
    }
  }

  public Cid cid() {
    return cid;
  }

  /** Returns a new read-only view of the bytes, which the caller may consume. */
  public ByteBuffer data() {
    return data.duplicate();
  }

  public int size() {
    return data.limit();
  }

  @Override
  public String toString() {
    return cid + " (" + size() + " bytes)";
  }
}
