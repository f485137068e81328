package dev.gangway.conformance;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  /** Each may use only those before it. */
  private static final List<String> MODULES =
      List.of("gateway-core", "gateway-backends", "gateway-p2p", "gateway-server");

  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.gangway");

  @Test
  void packagesHaveNoCycles() {
    slices().matching("dev.gangway.(**)").should().beFreeOfCycles().check(CLASSES);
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
}
