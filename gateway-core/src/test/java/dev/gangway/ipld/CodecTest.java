package dev.gangway.ipld;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Value.BoolValue;
import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.FloatValue;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.ipld.Value.NullValue;
import dev.gangway.ipld.Value.TextValue;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CodecTest {
  private static final Cid LINK = Cid.parse("bafkqabtimvwgy3yk");

  @Provide
  Arbitrary<Value> values() {
    BigInteger limit = BigInteger.TWO.pow(64);
    Arbitrary<Value> scalars =
        Arbitraries.oneOf(
            Arbitraries.<Value>of(
                new NullValue(), new BoolValue(true), new BoolValue(false), new LinkValue(LINK)),
            Arbitraries.bigIntegers()
                .between(limit.negate(), limit.subtract(BigInteger.ONE))
                .map(IntValue::new),
            Arbitraries.longs()
                .map(Double::longBitsToDouble)
                .filter(Double::isFinite)
                .map(FloatValue::new),
            Arbitraries.doubles().map(FloatValue::new),
            text(5000).map(TextValue::new),
            Arbitraries.bytes()
                .array(byte[].class)
                .ofMaxSize(300)
                .map(bytes -> new BytesValue(ByteBuffer.wrap(bytes))));
    return Arbitraries.recursive(
        () -> scalars,
        inner ->
            Arbitraries.oneOf(
                scalars,
                inner.list().ofMaxSize(3).map(ListValue::new),
                Arbitraries.maps(text(30).filter(key -> !key.equals("/")), inner)
                    .ofMaxSize(3)
                    .map(MapValue::new)),
        3);
  }

  private static Arbitrary<String> text(int length) {
    return Arbitraries.oneOf(
        Arbitraries.strings().ofMaxLength(length), Arbitraries.of("", "𐅑", "bytes"));
  }

  @Property(seed = "1")
  void anyValueSurvivesBothCodecs(@ForAll("values") Value value) {
    for (Codec codec : List.of(Codec.DAG_CBOR, Codec.DAG_JSON)) {
      assertThat(codec.decode(ByteBuffer.wrap(codec.encode(value)))).isEqualTo(value);
    }
  }

  @Property(seed = "1")
  void damageIsNeverAnUntypedFailure(@ForAll("values") Value value, @ForAll long seed) {
    byte[] pb =
        new PbNode(List.of(new PbLink(LINK, "name", 300)), Optional.of(ByteBuffer.allocate(3)))
            .encode();
    Random random = new Random(seed);
    for (Codec codec : Codec.values()) {
      byte[] bytes =
          codec == Codec.DAG_PB
              ? pb
              : (codec.toString().endsWith("json") ? Codec.DAG_JSON : Codec.DAG_CBOR).encode(value);
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
      Throwable failure =
          catchThrowable(
              () ->
                  codec.decode(
                      ByteBuffer.wrap(
                          bytes,
                          0,
                          random.nextBoolean() ? bytes.length : random.nextInt(bytes.length))));
      assertThat(failure == null || failure instanceof GatewayException)
          .as("%s: %s", codec, failure)
          .isTrue();
    }
  }

  @Property(seed = "1")
  void dagPbKeepsAnyNameAndSize(@ForAll byte[] name, @ForAll long size, @ForAll byte[] data) {
    PbNode node =
        new PbNode(
            List.of(new PbLink(LINK, Utf8.decode(name), size)), Optional.of(ByteBuffer.wrap(data)));
    assertThat(PbNode.decode(ByteBuffer.wrap(node.encode()))).isEqualTo(node);
    assertThat(Codec.DAG_PB.encode(Codec.DAG_PB.decode(ByteBuffer.wrap(node.encode()))))
        .isEqualTo(node.encode());
  }

  @ParameterizedTest
  @CsvSource({
    "9fff, no stated length",
    "7f6161ff, no stated length",
    "a10102, not a string",
    "c24101, only tag",
    "81d82a01, only tag",
    "d82a4101, zero byte",
    "f0, simple values",
    "f97e00, no float NaN",
    "0000, bytes follow",
    "8201, end-of-input",
    "5a7fffffff00, end-of-input",
    "a2616101616102, duplicate key",
    "'', ends before"
  })
  void dagCborRefusesWhatItsSpecForbids(String hex, String cause) {
    assertThatThrownBy(() -> Codec.DAG_CBOR.decode(ByteBuffer.wrap(HexFormat.of().parseHex(hex))))
        .isInstanceOf(GatewayException.class)
        .hasMessageContaining(cause);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{\"/\":\"no\"}",
        "{\"/\":\"bafkqaaa\",\"a\":1}",
        "{\"/\":{\"bytes\":\"AQ\",\"a\":1}}",
        "{\"/\":{\"bytes\":\"!\"}}",
        "1 2",
        "1e999",
        "[1,"
      })
  void dagJsonRefusesWhatItsSpecForbids(String json) {
    assertThatThrownBy(() -> Codec.DAG_JSON.decode(utf8(json)))
        .hasMessageStartingWith("invalid dag-json");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{\"/\":true}",
        "{\"/\":{\"bytes\":1}}",
        "{\"/\":{}}",
        "[1.0,-0.0,1e+21,1e-7,0.000001,5e-324]"
      })
  void dagJsonKeepsNearMissesAsTheyAre(String json) {
    assertThat(Codec.DAG_JSON.encode(Codec.DAG_JSON.decode(utf8(json))))
        .asString(UTF_8)
        .isEqualTo(json);
  }

  @Test
  void nestingStopsAtTheLimit() {
    Value deepest = Codec.DAG_JSON.decode(utf8("[".repeat(1024) + "]".repeat(1024)));
    assertThat(Codec.DAG_CBOR.links(ByteBuffer.wrap(Codec.DAG_CBOR.encode(deepest)))).isEmpty();
    assertThatThrownBy(() -> Codec.DAG_JSON.links(utf8("[".repeat(100_000))))
        .hasMessageContaining("1024");
    byte[] deeper = Codec.DAG_CBOR.encode(new ListValue(List.of(deepest)));
    assertThatThrownBy(() -> Codec.DAG_CBOR.links(ByteBuffer.wrap(deeper)))
        .hasMessageContaining("1024");
  }

  @Test
  void aPathStopsAtALinkOrWhereItFails() {
    ByteBuffer document = utf8("{\"a\":[0,{\"b\":{\"/\":\"" + LINK + "\"}}],\"b\":1}");
    assertThat(Codec.DAG_JSON.follow(document, List.of("a", "1", "b", "c")))
        .isEqualTo(new Step(3, Optional.of(LINK)));
    assertThat(Codec.DAG_JSON.follow(document, List.of("a", "0")))
        .isEqualTo(new Step(2, Optional.empty()));
    assertThat(Codec.DAG_JSON.follow(document, List.of("a", "b")))
        .isEqualTo(new Step(1, Optional.empty()));
    assertThat(Codec.DAG_JSON.links(document)).containsExactly(LINK);
    assertThat(Codec.JSON.follow(document, List.of("a", "1", "b")).link()).isEmpty();
  }

  private static ByteBuffer utf8(String text) {
    return ByteBuffer.wrap(text.getBytes(UTF_8));
  }
}
