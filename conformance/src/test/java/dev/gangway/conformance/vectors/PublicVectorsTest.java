package dev.gangway.conformance.vectors;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Gangway;
import dev.gangway.failure.GatewayException;
import dev.gangway.ipld.Codec;
import dev.gangway.ipld.Value;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.ipld.Value.TextValue;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Other projects' test vectors, read in place. Their README credits them. */
@Tag("shared-data")
class PublicVectorsTest {
  private static final Path DATA = Command.PROJECT.resolve("../shared/data").normalize();
  private static final Set<String> BASES =
      Stream.of(Multibase.values()).map(PublicVectorsTest::nameOf).collect(Collectors.toSet());

  static List<Path> fixtures() throws IOException {
    return list(DATA.resolve("codec-fixtures/fixtures")).stream()
        .filter(Files::isDirectory)
        .toList();
  }

  @ParameterizedTest
  @MethodSource("fixtures")
  void eachFormOfAValueEncodesToEveryOther(Path folder) throws IOException {
    assertThat(list(folder)).hasSizeGreaterThan(1);
    for (Path from : list(folder)) {
      Value value = Codec.of(cidOf(from)).decode(ByteBuffer.wrap(Files.readAllBytes(from)));
      for (Path to : list(folder)) {
        byte[] encoded = Codec.of(cidOf(to)).encode(value);
        assertThat(encoded)
            .as("%s as %s", from.getFileName(), to.getFileName())
            .isEqualTo(Files.readAllBytes(to));
        assertThat(Block.of(cidOf(to).codec(), ByteBuffer.wrap(encoded)).cid())
            .isEqualTo(cidOf(to));
      }
    }
  }

  @TestFactory
  List<DynamicTest> whatACodecMustRejectIsRejected() throws IOException {
    List<DynamicTest> tests = new ArrayList<>();
    for (Path codecFolder : list(DATA.resolve("codec-fixtures/negative-fixtures"))) {
      Codec codec =
          Codec.valueOf(
              codecFolder.getFileName().toString().toUpperCase(Locale.ROOT).replace('-', '_'));
      for (Path direction : list(codecFolder)) {
        for (Path file : list(direction)) {
          for (Value vector :
              ((ListValue) Codec.DAG_JSON.decode(ByteBuffer.wrap(Files.readAllBytes(file))))
                  .elements()) {
            Map<String, Value> fields = ((MapValue) vector).entries();
            tests.add(
                DynamicTest.dynamicTest(
                    codec + " " + fields.get("name"),
                    () ->
                        assertThatThrownBy(
                                () -> {
                                  if (fields.get("hex") instanceof TextValue hex) {
                                    codec.decode(
                                        ByteBuffer.wrap(HexFormat.of().parseHex(hex.value())));
                                  } else {
                                    codec.encode(requireNonNull(fields.get("dag-json")));
                                  }
                                })
                            .isInstanceOf(GatewayException.class)));
          }
        }
      }
    }
    assertThat(tests).isNotEmpty();
    return tests;
  }

  @ParameterizedTest
  @ValueSource(strings = {"basic", "leading_zero", "two_leading_zeros", "case_insensitivity"})
  void theMultibaseVectorsHold(String name) throws IOException {
    List<String[]> rows =
        Files.readAllLines(DATA.resolve("multibase/" + name + ".csv")).stream()
            .map(line -> line.replace("\"", "").split(", ", 2))
            .toList();
    byte[] bytes = rows.get(0)[1].replace("\\x00", "\0").getBytes(UTF_8);
    Map<String, String> vectors =
        rows.stream()
            .filter(row -> BASES.contains(row[0]))
            .collect(Collectors.toMap(row -> row[0], row -> row[1]));
    assertThat(vectors.values())
        .isNotEmpty()
        .allSatisfy(text -> assertThat(Multibase.decode(text)).isEqualTo(bytes));
    if (!name.equals("case_insensitivity")) {
      assertThat(Multibase.values())
          .allSatisfy(base -> assertThat(base.encode(bytes)).isEqualTo(vectors.get(nameOf(base))));
    }
  }

  @Test
  void everySampleCarImports(@TempDir Path temp) throws IOException {
    Gangway gangway = new Gangway(temp);
    List<Path> cars = list(DATA.resolve("car"));
    assertThat(gangway.run("import", cars.toArray()).ok().lines()).isNotEmpty().hasSameSizeAs(cars);
    assertThat(gangway.run("verify").ok()).endsWith("all intact");
  }

  private static String nameOf(Multibase base) {
    return base.name().toLowerCase(Locale.ROOT).replace("_", "");
  }

  private static Cid cidOf(Path file) {
    return Cid.parse(file.getFileName().toString().replaceFirst("\\..*", ""));
  }

  private static List<Path> list(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.sorted().toList();
    }
  }
}
