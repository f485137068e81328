package dev.gangway.publish;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.gangway.cid.Cid;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.KeyPairGenerator;
import java.time.Instant;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeysTest {
  private static SigningKey read(byte[] file) throws IOException {
    return SigningKey.read(new ByteArrayInputStream(file));
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void aKeyReadsAlikeHoweverItsTextWasSaved(String charset) throws IOException {
    SigningKey key = SigningKey.generate();
    String base64 = Base64.getEncoder().encodeToString(key.encode());
    for (String text :
        List.of(
            key.toPem(),
            base64 + "\n",
            "\"" + base64 + "\"",
            "  \"PrivKey\": \"" + base64 + "\",\n")) {
      assertThat(
              read(("\ufeff\r\n" + text.replace("\n", "\r\n")).getBytes(Charset.forName(charset)))
                  .name())
          .isEqualTo(key.name());
    }
  }

  @Test
  void anRsaKeySignsRecordsThatCarryItsPublicHalf() throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
    generator.initialize(2048);
    SigningKey key =
        read(
            Utf8.encode(
                "-----BEGIN PRIVATE KEY-----\n"
                    + Base64.getMimeEncoder()
                        .encodeToString(generator.generateKeyPair().getPrivate().getEncoded())
                    + "\n-----END PRIVATE KEY-----"));
    IpnsRecord record =
        RecordTerms.DEFAULT.sign(read(key.encode()), ContentPath.of(Cid.EMPTY), -1, Instant.now());
    assertThat(IpnsRecord.verify(key.name(), record.toBytes()).sequence()).isEqualTo(-1);
  }

  @Test
  void aSecp256k1KeySignsRecordsAndSurvivesBothFormats() throws IOException {
    SigningKey key = read(HexFormat.of().parseHex("08021220" + "00".repeat(31) + "01"));
    // The public half of the secret 1 is the curve's generator, as SEC 2 gives it.
    assertThat(HexFormat.of().formatHex(key.publicKey()))
        .isEqualTo("080212210279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798");
    assertThat(read(Utf8.encode(key.toPem())).encode()).isEqualTo(key.encode());
    assertThat(
            RecordTerms.DEFAULT.sign(key, ContentPath.of(Cid.EMPTY), 7, Instant.now()).sequence())
        .isEqualTo(7);
    assertThatThrownBy(() -> read(HexFormat.of().parseHex("08021220" + "00".repeat(32))))
        .isInstanceOf(IllegalArgumentException.class);
  }

  @Test
  void whatIsNoUsableKeyIsRefusedWithItsCause() {
    byte[] damaged = SigningKey.generate().encode();
    damaged[9] ^= 1;
    assertThatThrownBy(() -> read(damaged)).hasMessageContaining("do not belong together");
    assertThatThrownBy(() -> read(Arrays.copyOf(damaged, 30))).hasMessageContaining("cut short");
    assertThatThrownBy(() -> read(new byte[] {8, 3, 18, 1, 1}))
        .hasMessageContaining("only Ed25519, secp256k1 and RSA");
    assertThatThrownBy(
            () -> read(Utf8.encode("-----BEGIN ENCRYPTED PRIVATE KEY-----\nAAAA\n-----END")))
        .hasMessageContaining("unencrypted");
  }

  @Test
  void aLabelStaysInsideTheFolderAndIsNeverReplaced(@TempDir Path temp) throws IOException {
    Keys keys = new Keys(temp);
    SigningKey key = keys.generate("my site ü");
    for (String label :
        List.of("my site ü", "self", "../identity", "", ".hidden", "a\nb", "x".repeat(65))) {
      assertThatThrownBy(() -> keys.generate(label)).as(label).isInstanceOf(GatewayException.class);
    }
    assertThat(keys.all()).containsOnlyKeys("self", "my site ü");
    assertThat(keys.labelOf("/ipns/" + key.name())).contains("my site ü");
    assertThat(
            PosixFilePermissions.toString(
                Files.getPosixFilePermissions(temp.resolve("keys/my%20site%20%C3%BC.key"))))
        .isEqualTo("rw-------");
  }
}
