package dev.gangway.cid;

import dev.gangway.internal.bytes.Varint;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A digest with the code of the function that made it. Stores use it, rather than the CID, as a
 * block's key.
 */
public final class Multihash implements Comparable<Multihash> {
  /**
   * The longest digest that is parsed, in bytes. It is far longer than any digest that can verify a
   * block, yet short enough to print and to keep in memory.
   */
  private static final int MAX_DIGEST = 2048;

  private final long code;
  private final byte[] digest;
  private final int hash;

  private Multihash(long code, byte[] digest) {
    this.code = code;
    this.digest = digest;
    this.hash = Arrays.hashCode(digest);
  }

  public static Multihash of(long code, byte[] digest) {
    if (code < 0) {
      throw new IllegalArgumentException("negative hash code: " + code);
    }
    return new Multihash(code, digest.clone());
  }

  /**
   * Decodes exactly one multihash.
   *
   * @throws IllegalArgumentException if the bytes are anything else
   */
  public static Multihash decode(byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes);
    Multihash multihash = read(in);
    if (in.hasRemaining()) {
      throw new IllegalArgumentException("bytes follow its digest");
    }
    return multihash;
  }

  static Multihash read(ByteBuffer in) {
    long code = Varint.read(in);
    long length = Varint.read(in);
    if (length > in.remaining()) {
      throw new IllegalArgumentException(
          "its digest has " + in.remaining() + " of " + length + " bytes");
    }
    if (length > MAX_DIGEST) {
      throw new IllegalArgumentException(
          "its digest has " + length + " bytes; the limit is " + MAX_DIGEST);
    }
    byte[] digest = new byte[(int) length];
    in.get(digest);
    return new Multihash(code, digest);
  }

  public long code() {
    return code;
  }

  public byte[] digest() {
    return digest.clone();
  }

  public int digestLength() {
    return digest.length;
  }

  /** Whether the digest is the data itself, so that there is no block to store or fetch. */
  public boolean isIdentity() {
    return code == Multicodec.IDENTITY;
  }

  public byte[] toBytes() {
    ByteBuffer out = ByteBuffer.allocate(size());
    writeTo(out);
    return out.array();
  }

  int size() {
    return Varint.size(code) + Varint.size(digest.length) + digest.length;
  }

  void writeTo(ByteBuffer out) {
    Varint.write(out, code);
    Varint.write(out, digest.length);
    out.put(digest);
  }

  /**
   * The order has no meaning. Being comparable lets a {@code HashMap} stay fast when a DAG's links
   * were chosen so that their hash codes collide.
   */
  @Override
  public int compareTo(Multihash other) {
    return code != other.code
        ? Long.compare(code, other.code)
        : Arrays.compareUnsigned(digest, other.digest);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Multihash that
        && code == that.code
        && Arrays.equals(digest, that.digest);
  }

  @Override
  public int hashCode() {
    return hash;
  }

  /** Returns the multihash in base58 with no prefix, as CIDv0 and peer IDs are written. */
  @Override
  public String toString() {
    return Base58.encode(toBytes());
  }
}
