package dev.gangway.conformance.vectors;

import static org.assertj.core.api.Assertions.assertThat;

import dev.gangway.conformance.harness.Command;
import dev.gangway.conformance.harness.Daemon;
import dev.gangway.conformance.harness.Gangway;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Each path is one that a comment in the shared list names. Nothing is stored, so one that is not
 * blocked is not found.
 */
@Tag("shared-data")
class DenylistVectorsTest {
  private static final String BLOCKED =
      """
      /ipfs/bafybeihvvulpp4evxj7x7armbqcyg6uezzuig6jp3lktpbovlqfkuqeuoq
      /ipfs/bafkreihvvulpp4evxj7x7armbqcyg6uezzuig6jp3lktpbovlqfkuqeuoq
      /ipfs/QmesfgDQ3q6prBy2Kg2gKbW4MAGuWiRP2DVuGA5MZSERLo
      /ipfs/QmdWFA9FL52hx3j9EJZPQP1ZUH8Ygi5tLCX2cRDs6knSf8{,/a,/a/b}
      /ipfs/Qmah2YDTfrox4watLCr3YgKyBwvjq8FJZEFdWY6WtJ3Xt2{/test,/test2,/test/a}
      /ipfs/QmTuvSQbEDR3sarFAN9kAeXBpiBCyYYNxdxciazBba11eC{/test,/test2,/test/a}
      /ipfs/QmUboz9UsQBDeS6Tug1U8jgoFkgYxyYood9NDyVURAY9pK{/blocked,/blockedyes,/blocked/not/deeper}
      /ipns/domain.example{,/a}
      /ipns/domain2.example/path{,/}
      /ipns/k51qzi5uqu5dhmzyv3zac033i7rl9hkgczxyl81lwoukda2htteop7d3x0y1mf{,?format=ipns-record}
      /ipns/bafzaajaiaejcaotjfs57kieazxny5japcmy5p2pgv2cic77tu6ogghttvurnrufx
      /ipns/12D3KooWDkNqEJNmreF3NYYFK1ws7Ra2fuW6cHBTu567SPV3LdYA
      /ipfs/bafybeiefwqslmf6zyyrxodaxx4vwqircuxpza5ri45ws3y5a62ypxti42e{,/path}
      /ipns/k51qzi5uqu5dixwsch9wpd9rolqby1m0uqj5hhxwtxal0dwltastfmh01dlniq
      /ipns/bafzaajaiaejca3vrvdzmu4qntwa2pn6apsd4ug5k63ckdyhnd3g6vdvgvujdw62s
      /ipns/very-bad-example.eth
      /ipfs/bafybeidjwik6im54nrpfg7osdvmx7zojl5oaxqel5cmsz46iuelwf5acja
      /ipfs/QmVTF1yEejXd9iMgoRTFDxBv7HAz9kuZcQNBzHrceuK9HR
      /ipfs/bafyb4ieqht3b2rssdmc7sjv2cy2gfdilxkfh7623nvndziyqnawkmo266a/path
      /ipfs/f01701e20903cf61d46521b05f926ba1634628d0bba8a7ffb5b6d5a3ca310682ca63b5ef0/path
      /ipns/my.domain.com
      /ipns/my.domain2.com/path
      /ipns/k51qzi5uqu5dixwsch9wpd9rolqby1m0uqj5hhxwtxal0dwltastfmh01dabcd
      /ipns/k51qzi5uqu5dixwsch9wpd9rolqby1m0uqj5hhxwtxal0dwltastfmh01d1234/mypath
      /ipns/bafzaajaiaejca3vrvdzmu4qntwa2pn6apsd4ug5k63ckdyhnd3g6vdvgvujczuoq/mypath
      """;
  private static final String OPEN =
      """
      /ipfs/Qmah2YDTfrox4watLCr3YgKyBwvjq8FJZEFdWY6WtJ3Xt2{,/tes,/a/test}
      /ipfs/QmUboz9UsQBDeS6Tug1U8jgoFkgYxyYood9NDyVURAY9pK{,/blockednot,/blocked/not,/blocked/exceptions,/blocked/exceptions2/a}
      /ipns/domain2.example{,/path2,/path/a}
      /ipfs/bafyb4ieqht3b2rssdmc7sjv2cy2gfdilxkfh7623nvndziyqnawkmo266a{,/path2}
      /ipns/my.domain2.com{,/path2}
      /ipns/k51qzi5uqu5dixwsch9wpd9rolqby1m0uqj5hhxwtxal0dwltastfmh01d1234
      /ipfs/QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn
      /ipfs/bafyaabakaieac/
      /ipfs/bafkreihdwdcefgh4dqkjv67uzcmw7ojee6xedzdetojuzjevtenxquvyku
      /ipfs/bafkqaaa
      /ipfs/QmbFMke1KXqnYyBBWxB74N4c5SBnJMVAiMNRcGu6x1AwQH
      /ipfs/bafyreigbtj4x7ip5legnfznufuopl4sg4knzc2cof6duas4b3q2fy6swua
      /ipfs/baguqeeraiqjw7i2vwntyuekgvulpp2det2kpwt6cd7tx5ayqybqpmhfk76fa
      """;

  private static Stream<String> expand(String lines) {
    return lines
        .lines()
        .flatMap(
            line ->
                Stream.of(line.replaceFirst("^[^{]*\\{?", "").replace("}", "").split(",", -1))
                    .map(end -> line.replaceFirst("\\{.*", "") + end));
  }

  @Test
  void everyRuleDoesWhatItsCommentSays(@TempDir Path temp) throws Exception {
    try (Daemon server =
        new Gangway(temp)
            .launch("--denylist", Command.PROJECT.resolve("../shared/data/denylist"))) {
      assertThat(expand(BLOCKED).filter(path -> server.client().get(path).status() != 410))
          .isEmpty();
      assertThat(
              expand(OPEN)
                  .filter(
                      path -> !List.of(200, 404, 502).contains(server.client().get(path).status())))
          .isEmpty();
      assertThat(server.log()).doesNotContain("skipped");
    }
  }
}
