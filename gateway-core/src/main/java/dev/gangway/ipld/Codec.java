package dev.gangway.ipld;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.bytes.ByteStrings;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.LinkValue;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * The codecs whose blocks can be read. Each method throws a {@code MALFORMED} {@link
 * GatewayException} for bytes or a value that the codec does not allow.
 */
public enum Codec {
  RAW(Multicodec.RAW),
  DAG_PB(Multicodec.DAG_PB),
  DAG_CBOR(Multicodec.DAG_CBOR),
  DAG_JSON(Multicodec.DAG_JSON),
  CBOR(Multicodec.CBOR),
  JSON(Multicodec.JSON),
  DAG_JOSE(Multicodec.DAG_JOSE);

  private static final List<Codec> ALL = List.of(values());

  private final long code;

  Codec(long code) {
    this.code = code;
  }

  /**
   * Returns the codec of a CID's block.
   *
   * @throws GatewayException {@code UNSUPPORTED} if it is none of these
   */
  public static Codec of(Cid cid) {
    for (Codec codec : ALL) {
      if (codec.code == cid.codec()) {
        return codec;
      }
    }
    throw new GatewayException(
        Kind.UNSUPPORTED,
        cid + " uses the codec " + Multicodec.name(cid.codec()) + ", which is not supported");
  }

  public long code() {
    return code;
  }

  public Value decode(ByteBuffer data) {
    List<Value> result = new ArrayList<>(1);
    visit(data, new ValueBuilder(result::add));
    return result.get(0);
  }

  /**
   * Estimates the peak heap, in bytes, that {@link #visit}, {@link #links} or {@link #follow} needs
   * for a block. The estimate is cheap to make.
   */
  public long memoryToParse(ByteBuffer data) {
    return this == RAW ? 0 : this == DAG_PB ? PbNode.memoryToParse(data) : 4L * data.remaining();
  }

  /**
   * Estimates the peak heap, in bytes, needed to {@link #decode} a block and {@link #encode} the
   * value. Making the estimate parses the block.
   */
  public long memoryToConvert(ByteBuffer data) {
    ValueWeigher weigher = new ValueWeigher();
    visit(data, weigher);
    return memoryToParse(data) + weigher.bytes();
  }

  /** Returns the one canonical encoding of a value. */
  public byte[] encode(Value value) {
    try {
      return switch (this) {
        case RAW -> encodeRaw(value);
        case DAG_PB -> PbValues.toNode(value).encode();
        case DAG_CBOR, CBOR -> CborEncoder.encode(value, this == DAG_CBOR);
        case DAG_JSON, JSON -> JsonEncoder.encode(value, this == DAG_JSON);
        case DAG_JOSE -> CborEncoder.encode(JoseLink.without(value), true);
      };
    } catch (IllegalArgumentException | IOException e) {
      throw new GatewayException(
          Kind.MALFORMED, "the value has no " + this + " form: " + e.getMessage(), e);
    }
  }

  /** Returns every link in a block, in the order in which they are written. */
  public List<Cid> links(ByteBuffer data) {
    if (this == RAW || this == CBOR || this == JSON) {
      return List.of();
    }
    ByteStrings links = new ByteStrings();
    if (this == DAG_PB) {
      PbNode.parse(data, link -> links.add(link.cid().toBytes()));
    } else {
      collectLinks(data, links);
    }
    return links.as(Cid::decode);
  }

  /**
   * Follows {@code path} through a block's maps and lists, until it ends, fails or meets a link.
   */
  public Step follow(ByteBuffer data, List<String> path) {
    PathFinder finder = new PathFinder(path);
    visit(data, finder);
    return finder.result();
  }

  /** Returns the codec's name in the multicodec table, such as "dag-cbor". */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  private void collectLinks(ByteBuffer data, ByteStrings links) {
    visit(
        data,
        new Visitor() {
          @Override
          public void scalar(Value value) {
            if (value instanceof LinkValue link) {
              links.add(link.cid().toBytes());
            }
          }
        });
  }

  /** Tells a visitor of each value in a block, and builds none of them. */
  public void visit(ByteBuffer data, Visitor visitor) {
    try {
      switch (this) {
        case RAW -> visitor.scalar(new BytesValue(data));
        case DAG_PB -> PbValues.visit(data, visitor);
        case DAG_CBOR, CBOR -> CborDecoder.parse(Bytes.copyOf(data), this == DAG_CBOR, visitor);
        case DAG_JSON, JSON -> JsonDecoder.parse(Bytes.copyOf(data), this == DAG_JSON, visitor);
        case DAG_JOSE -> CborDecoder.parse(Bytes.copyOf(data), true, new JoseLink(visitor));
      }
    } catch (IllegalArgumentException | IOException e) {
      String cause =
          e instanceof JsonProcessingException json
              ? json.getOriginalMessage().replaceFirst(", from `[^`]*`", "")
              : e.getMessage();
      throw new GatewayException(Kind.MALFORMED, "invalid " + this + ": " + cause, e);
    }
  }

  private static byte[] encodeRaw(Value value) {
    if (value instanceof BytesValue bytes) {
      return Bytes.copyOf(bytes.value());
    }
    throw new IllegalArgumentException("it is not bytes");
  }
}
