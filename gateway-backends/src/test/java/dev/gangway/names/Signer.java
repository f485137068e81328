package dev.gangway.names;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.bytes.ProtoWriter;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.key.PeerKey;
import dev.gangway.path.IpnsName;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Map;

/** Owns an IPNS name, and signs records for it. */
public final class Signer {
  private final KeyPair keys;
  public final IpnsName.Key name;

  public Signer() throws GeneralSecurityException {
    keys = KeyPairGenerator.getInstance("Ed25519").generateKeyPair();
    name = new IpnsName.Key(PeerKey.decode(publicKey()).id());
  }

  byte[] publicKey() {
    return new ProtoWriter()
        .varint(1, 1)
        .bytes(2, Arrays.copyOfRange(keys.getPublic().getEncoded(), 12, 44))
        .toBytes();
  }

  public IpnsRecord record(String value, long sequence, Duration ttl, Instant expiry)
      throws GeneralSecurityException {
    byte[] data =
        Codec.DAG_CBOR.encode(
            new MapValue(
                Map.of(
                    "Value",
                    bytes(value),
                    "Validity",
                    bytes(expiry.toString()),
                    "ValidityType",
                    new IntValue(0),
                    "Sequence",
                    new IntValue(new BigInteger(Long.toUnsignedString(sequence))),
                    "TTL",
                    new IntValue(ttl.toNanos()))));
    Signature signature = Signature.getInstance("Ed25519");
    signature.initSign(keys.getPrivate());
    signature.update("ipns-signature:".getBytes(UTF_8));
    signature.update(data);
    return IpnsRecord.verify(
        name, new ProtoWriter().bytes(8, signature.sign()).bytes(9, data).toBytes());
  }

  private static Value bytes(String text) {
    return new BytesValue(ByteBuffer.wrap(text.getBytes(UTF_8)));
  }
}
