package dev.gangway.ipns;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.bytes.ProtoReader;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.key.PeerKey;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An IPNS record whose V2 signature has been checked against its name. It may have expired. */
public final class IpnsRecord {
  public static final int MAX_SIZE = 10 << 10;

  private static final byte[] SIGNED_PREFIX = "ipns-signature:".getBytes(US_ASCII);
  private static final int V1_VALUE = 1;
  private static final int V1_SIGNATURE = 2;
  private static final int PUBLIC_KEY = 7;
  private static final int SIGNATURE = 8;
  private static final int DATA = 9;

  /** The unsigned protobuf fields that repeat the signed data, for the sake of old readers. */
  private static final Map<Integer, String> V1_COPIES =
      Map.of(V1_VALUE, "Value", 3, "ValidityType", 4, "Validity", 5, "Sequence", 6, "TTL");

  private final IpnsName.Key name;
  private final byte[] encoded;
  private final ContentPath value;
  private final long sequence;
  private final Instant expiry;
  private final Duration ttl;

  private IpnsRecord(IpnsName.Key name, byte[] encoded, Map<String, Value> data) {
    if (number(data, "ValidityType") != 0) {
      throw new IllegalArgumentException("its kind of validity is unknown");
    }
    this.name = name;
    this.encoded = encoded;
    this.value = parseValue(bytes(data.get("Value")));
    this.sequence = number(data, "Sequence");
    this.expiry =
        OffsetDateTime.parse(new String(bytes(data.get("Validity")), US_ASCII)).toInstant();
    long nanos = number(data, "TTL");
    this.ttl = Duration.ofNanos(nanos < 0 ? Long.MAX_VALUE : nanos);
  }

  /**
   * Verifies a record as the IPNS spec says, apart from its expiry.
   *
   * @throws GatewayException {@code WRONG_DATA} with the cause, if it is not a record of this name
   */
  public static IpnsRecord verify(IpnsName.Key name, byte[] encoded) {
    try {
      if (encoded.length > MAX_SIZE) {
        throw new IllegalArgumentException("it is larger than 10 KiB");
      }
      byte[] own = encoded.clone();
      return new IpnsRecord(name, own, signedData(name, readFields(own)));
    } catch (IllegalArgumentException | DateTimeException | GatewayException e) {
      throw new GatewayException(
          GatewayException.Kind.WRONG_DATA,
          "not a valid IPNS record of " + name + ": " + e.getMessage(),
          e);
    }
  }

  public IpnsName.Key name() {
    return name;
  }

  public ContentPath value() {
    return value;
  }

  /** Returns the record's version, which is unsigned. */
  public long sequence() {
    return sequence;
  }

  public Instant expiry() {
    return expiry;
  }

  /** Returns how long the publisher would have the record cached. */
  public Duration ttl() {
    return ttl;
  }

  public boolean isValidAt(Instant time) {
    return time.isBefore(expiry);
  }

  /** Compares by sequence number, and between equal numbers takes the later expiry as the newer. */
  public boolean isNewerThan(IpnsRecord other) {
    return sequence != other.sequence
        ? Long.compareUnsigned(sequence, other.sequence) > 0
        : expiry.isAfter(other.expiry);
  }

  public byte[] toBytes() {
    return encoded.clone();
  }

  private static Map<Integer, Value> readFields(byte[] encoded) {
    Map<Integer, Value> fields = new HashMap<>();
    try {
      for (ProtoReader in = new ProtoReader(ByteBuffer.wrap(encoded)); in.next(); ) {
        switch (in.field()) {
          case 3, 5, 6 ->
              fields.put(
                  in.field(), new IntValue(new BigInteger(Long.toUnsignedString(in.varint()))));
          case V1_VALUE, V1_SIGNATURE, 4, PUBLIC_KEY, SIGNATURE, DATA ->
              fields.put(in.field(), new BytesValue(in.bytes()));
          default -> in.skip();
        }
      }
    } catch (IOException e) {
      throw new IllegalArgumentException("it is cut short, or is not a binary record at all", e);
    }
    return fields;
  }

  private static Map<String, Value> signedData(IpnsName.Key name, Map<Integer, Value> fields) {
    byte[] signature = bytes(fields.get(SIGNATURE));
    byte[] data = bytes(fields.get(DATA));
    if (signature.length == 0 || data.length == 0) {
      throw new IllegalArgumentException("it has no V2 signature");
    }
    byte[] message =
        ByteBuffer.allocate(SIGNED_PREFIX.length + data.length)
            .put(SIGNED_PREFIX)
            .put(data)
            .array();
    if (!keyOf(name, bytes(fields.get(PUBLIC_KEY))).verifies(message, signature)) {
      throw new IllegalArgumentException("its signature is wrong");
    }
    if (!(Codec.DAG_CBOR.decode(ByteBuffer.wrap(data)) instanceof MapValue signed)) {
      throw new IllegalArgumentException("its data is not a map");
    }
    if (bytes(fields.get(V1_VALUE)).length > 0 || bytes(fields.get(V1_SIGNATURE)).length > 0) {
      V1_COPIES.forEach(
          (field, key) -> {
            if (!fields.getOrDefault(field, new IntValue(0)).equals(signed.entries().get(key))) {
              throw new IllegalArgumentException(
                  "its V1 copy of " + key + " differs from the signed one");
            }
          });
    }
    return signed.entries();
  }

  private static PeerKey keyOf(IpnsName.Key name, byte[] included) {
    if (included.length == 0 && !name.multihash().isIdentity()) {
      throw new IllegalArgumentException("it lacks its public key");
    }
    PeerKey key = PeerKey.decode(included.length > 0 ? included : name.multihash().digest());
    if (!key.id().equals(name.multihash())) {
      throw new IllegalArgumentException("its key is that of " + new IpnsName.Key(key.id()));
    }
    return key;
  }

  /**
   * Early records hold a bare binary CID in place of a path. An empty value stands for the empty
   * block, as in boxo.
   */
  private static ContentPath parseValue(byte[] value) {
    if (value.length == 0) {
      return ContentPath.of(Cid.EMPTY);
    }
    return value[0] == '/'
        ? ContentPath.parse(Utf8.decode(value))
        : ContentPath.of(Cid.decode(ByteBuffer.wrap(value)));
  }

  private static byte[] bytes(@Nullable Value value) {
    return value instanceof BytesValue bytes ? Bytes.copyOf(bytes.value()) : new byte[0];
  }

  private static long number(Map<String, Value> data, String key) {
    if (data.get(key) instanceof IntValue number && number.value().signum() >= 0) {
      return number.value().longValue();
    }
    throw new IllegalArgumentException("it has no " + key);
  }
}
