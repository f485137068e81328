package dev.gangway.conformance;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import com.tngtech.archunit.library.dependencies.SliceAssignment;
import com.tngtech.archunit.library.dependencies.SliceIdentifier;
import dev.gangway.admin.AdminServer;
import dev.gangway.config.Settings;
import dev.gangway.conformance.harness.Command;
import dev.gangway.dag.MemoryCache;
import dev.gangway.fetch.Fetcher;
import dev.gangway.fetch.SourceException;
import dev.gangway.limits.ClientBook;
import dev.gangway.p2p.P2pNode;
import dev.gangway.peers.PeerFile;
import dev.gangway.remote.HttpSources;
import dev.gangway.rpc.RpcServer;
import dev.gangway.server.GatewayServer;
import dev.gangway.shared.Bucket;
import dev.gangway.shared.SharedStore;
import dev.gangway.store.DiskCache;
import dev.gangway.tls.ReloadingCertificate;
import dev.gangway.web.Web;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  /** Each may use only those before it. */
  private static final List<String> MODULES =
      List.of("gateway-core", "gateway-backends", "gateway-p2p", "gateway-server");

  private static final Pattern WORKINGS =
      Pattern.compile("(dev\\.gangway\\..+)\\.internal(\\..+)?");

  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.gangway");

  /** A package and its workings count as one, since those use the package's public types. */
  @Test
  void packagesHaveNoCycles() {
    slices()
        .assignedFrom(
            new SliceAssignment() {
              @Override
              public SliceIdentifier getIdentifierOf(JavaClass type) {
                return SliceIdentifier.of(ownerOf(type));
              }

              @Override
              public String getDescription() {
                return "packages with their workings";
              }
            })
        .should()
        .beFreeOfCycles()
        .check(CLASSES);
    slices().matching("dev.gangway.(*).internal.(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void aPackagesWorkingsAreUsedByThatPackageAlone() {
    assertThat(
            dependencies()
                .filter(
                    use ->
                        WORKINGS.matcher(use.getTargetClass().getPackageName()).matches()
                            && !ownerOf(use.getTargetClass())
                                .equals(ownerOf(use.getOriginClass()))))
        .isEmpty();
  }

  /** They may throw the typed failure, which depends on nothing. */
  @Test
  void theSharedInternalPackagesAreTheLowestLayer() {
    assertThat(
            dependencies()
                .filter(
                    use ->
                        isLowestLayer(use.getOriginClass())
                            && !isLowestLayer(use.getTargetClass())))
        .isEmpty();
  }

  @Test
  void theStoresImportsAndCacheAreApart() {
    noClasses()
        .that()
        .resideInAnyPackage("..store.internal.cache", "..store.internal.packs")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("..store.internal.imports")
        .check(CLASSES);
    noClasses()
        .that()
        .resideInAnyPackage("..store.internal.imports", "..store.internal.packs")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("..store.internal.cache")
        .check(CLASSES);
  }

  /** The exception is SourceException, which released methods of the public classes declare. */
  @Test
  void theHttpClientKnowsNothingOfFetching() {
    assertThat(
            dependencies()
                .filter(
                    use ->
                        ownerOf(use.getOriginClass()).equals("dev.gangway.web")
                            && ownerOf(use.getTargetClass()).equals("dev.gangway.fetch")))
        .allMatch(
            use ->
                use.getOriginClass().getPackageName().equals("dev.gangway.web")
                    && use.getTargetClass().getName().startsWith(SourceException.class.getName()));
  }

  @Test
  void onlyAppBuildsAndStartsThePartsOfAServer() {
    DescribedPredicate<JavaClass> parts =
        JavaClass.Predicates.belongToAnyOf(
            Fetcher.class,
            Web.class,
            HttpSources.class,
            P2pNode.class,
            DiskCache.class,
            MemoryCache.class,
            PeerFile.class,
            Bucket.class,
            SharedStore.class,
            ClientBook.class,
            AdminServer.class,
            RpcServer.class,
            GatewayServer.class,
            ReloadingCertificate.class);
    noClasses()
        .that(inModule("gateway-server"))
        .and()
        .resideOutsideOfPackage("dev.gangway.app")
        .and(DescribedPredicate.not(parts))
        .should()
        .callCodeUnitWhere(
            DescribedPredicate.describe(
                "makes a part",
                call ->
                    parts.test(call.getTargetOwner())
                        && call.getName().matches("<init>|open|start|keep")))
        .check(CLASSES);
    noClasses()
        .that()
        .resideOutsideOfPackages("dev.gangway.app", "dev.gangway.cli", "dev.gangway.config")
        .should()
        .dependOnClassesThat()
        .belongToAnyOf(Settings.class)
        .check(CLASSES);
    noClasses()
        .that()
        .resideOutsideOfPackages("dev.gangway.app", "dev.gangway.cli")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("dev.gangway.app")
        .check(CLASSES);
  }

  /** A scheduled executor drops a task that throws, and tells nobody. */
  @Test
  void everyPeriodicTaskIsAPeriodicTask() {
    noClasses()
        .should()
        .callMethodWhere(
            DescribedPredicate.describe(
                "repeats a task",
                call -> call.getName().matches("schedule(WithFixedDelay|AtFixedRate)")))
        .check(CLASSES);
  }

  @Test
  void modulesDependOneWay() {
    for (int i = 0; i < MODULES.size(); i++) {
      for (String later : MODULES.subList(i + 1, MODULES.size())) {
        noClasses()
            .that(inModule(MODULES.get(i)))
            .should()
            .dependOnClassesThat(inModule(later))
            .check(CLASSES);
      }
    }
  }

  @Test
  void theCoreKnowsNoContainer() {
    noClasses()
        .that(inModule("gateway-core"))
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.eclipse.jetty..")
        .check(CLASSES);
  }

  @Test
  void thereIsNoUtilPackageAndNoStaticMutableState() {
    noClasses().should().resideInAnyPackage("..util..", "..utils..").check(CLASSES);
    fields().that().areStatic().should().beFinal().check(CLASSES);
  }

  private static Stream<Dependency> dependencies() {
    return CLASSES.stream()
        .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
        .filter(use -> use.getTargetClass().getPackageName().startsWith("dev.gangway"));
  }

  /** Returns a class's package, or for a package's workings that package. */
  private static String ownerOf(JavaClass type) {
    return WORKINGS.matcher(type.getPackageName()).replaceFirst("$1");
  }

  private static boolean isLowestLayer(JavaClass type) {
    return type.getPackageName().matches("dev\\.gangway\\.(internal\\..+|failure)");
  }

  private static DescribedPredicate<JavaClass> inModule(String module) {
    Pattern location =
        Pattern.compile("/" + module + "(/target/(classes/|[^/]+\\.jar)|-[^/]+\\.jar)");
    return DescribedPredicate.describe(
        "are in " + module,
        type ->
            type.getSource()
                .filter(source -> location.matcher(source.getUri().toString()).find())
                .isPresent());
  }

  /** Some modules list the packages of their tests, and would pass over a new one in silence. */
  @Test
  void everyTestIsCompiled() throws IOException {
    for (String module : MODULES) {
      Path sources = Command.PROJECT.resolve(module + "/src/test/java");
      Path classes = Command.PROJECT.resolve(module + "/target/test-classes");
      try (Stream<Path> files = Files.walk(sources)) {
        files
            .map(file -> sources.relativize(file).toString())
            .filter(name -> name.endsWith("Test.java"))
            .forEach(name -> assertThat(classes.resolve(name.replace(".java", ".class"))).exists());
      }
    }
  }
}
