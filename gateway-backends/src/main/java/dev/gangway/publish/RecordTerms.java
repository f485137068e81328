package dev.gangway.publish;

import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * How long the records of a name are valid, and may be cached.
 *
 * @param ttl at most the lifetime
 */
public record RecordTerms(Duration lifetime, Duration ttl) {
  private static final Duration LONGEST = Duration.ofDays(36_500);

  /** As in Kubo. The DHT keeps no record for longer. */
  public static final RecordTerms DEFAULT =
      new RecordTerms(Duration.ofDays(2), Duration.ofMinutes(5));

  public RecordTerms {
    if (lifetime.compareTo(Duration.ofSeconds(1)) < 0 || lifetime.compareTo(LONGEST) > 0) {
      throw new IllegalArgumentException("lifetime must be from a second to a hundred years");
    }
    if (ttl.isNegative() || ttl.compareTo(lifetime) > 0) {
      throw new IllegalArgumentException("ttl must not be negative, or greater than lifetime");
    }
  }

  /** Fills in what is not given. */
  public static RecordTerms of(Optional<Duration> lifetime, Optional<Duration> ttl) {
    Duration valid = lifetime.orElse(DEFAULT.lifetime());
    return new RecordTerms(valid, ttl.orElse(Collections.min(List.of(valid, DEFAULT.ttl()))));
  }

  /** Signs a record with both the V1 and the V2 signature, as readers from before 2022 need V1. */
  public IpnsRecord sign(SigningKey key, ContentPath path, long sequence, Instant now) {
    byte[] value = Utf8.encode(path.toString());
    byte[] validity = Utf8.encode(now.plus(lifetime).toString());
    byte[] data =
        Codec.DAG_CBOR.encode(
            new MapValue(
                Map.of(
                    "Value",
                    new BytesValue(ByteBuffer.wrap(value)),
                    "Validity",
                    new BytesValue(ByteBuffer.wrap(validity)),
                    "ValidityType",
                    new IntValue(0),
                    "Sequence",
                    new IntValue(new BigInteger(Long.toUnsignedString(sequence))),
                    "TTL",
                    new IntValue(ttl.toNanos()))));
    ProtoWriter record =
        new ProtoWriter()
            .bytes(1, value)
            .bytes(2, key.sign(join(join(value, validity), Utf8.encode("EOL"))))
            .varint(3, 0)
            .bytes(4, validity)
            .varint(5, sequence)
            .varint(6, ttl.toNanos());
    if (!key.name().multihash().isIdentity()) {
      record.bytes(7, key.publicKey());
    }
    return IpnsRecord.verify(
        key.name(),
        record
            .bytes(8, key.sign(join(Utf8.encode("ipns-signature:"), data)))
            .bytes(9, data)
            .toBytes());
  }

  private static byte[] join(byte[] first, byte[] second) {
    return ByteBuffer.allocate(first.length + second.length).put(first).put(second).array();
  }
}
