package io.tandem.articles.bibtex;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the LaTeX commands that turn up in bibliographies stand for. */
final class LatexSymbols {
  private static final Map<String, String> ACCENTS =
      table(
          """
          `→\u0300 '→\u0301 ^→\u0302 ~→\u0303 =→\u0304 u→\u0306 .→\u0307 "→\u0308 h→\u0309
          r→\u030A H→\u030B v→\u030C d→\u0323 c→\u0327 k→\u0328 b→\u0331 t→\u0361
          """);

  /** The last lines are switches and spacing, which stand for nothing or for a space. */
  private static final Map<String, String> SYMBOLS =
      table(
          """
          aa→å AA→Å ae→æ AE→Æ oe→œ OE→Œ o→ø O→Ø ss→ß l→ł L→Ł i→ı j→ȷ dh→ð DH→Ð dj→đ DJ→Đ th→þ TH→Þ
          ng→ŋ NG→Ŋ alpha→α beta→β gamma→γ delta→δ epsilon→ε varepsilon→ε zeta→ζ eta→η theta→θ
          iota→ι kappa→κ lambda→λ mu→μ nu→ν xi→ξ pi→π rho→ρ sigma→σ tau→τ upsilon→υ phi→φ varphi→φ
          chi→χ psi→ψ omega→ω Gamma→Γ Delta→Δ Theta→Θ Lambda→Λ Xi→Ξ Pi→Π Sigma→Σ Phi→Φ Psi→Ψ Omega→Ω
          times→× pm→± cdot→· le→≤ leq→≤ ge→≥ geq→≥ ne→≠ neq→≠ approx→≈ sim→∼ infty→∞ sqrt→√ ell→ℓ
          to→→ rightarrow→→ leftarrow→← ast→* circ→∘ ldots→… dots→… textellipsis→… S→§ P→¶
          textendash→– textemdash→— textquoteleft→‘ textquoteright→’ textquotedblleft→“
          textquotedblright→” textquotesingle→' textquotedbl→" guillemotleft→« guillemotright→»
          slash→/ textbackslash→\\ backslash→\\ textunderscore→_ textbar→| textless→< textgreater→>
          textasciitilde→~ textasciicircum→^ textbraceleft→{ textbraceright→} textdollar→$
          pounds→£ textsterling→£ euro→€ texteuro→€ copyright→© textcopyright→© textregistered→®
          texttrademark→™ textdegree→° textmu→µ texttimes→×
          em→ it→ bf→ sc→ rm→ sf→ sl→ tt→ cal→ itshape→ bfseries→ scshape→ upshape→ small→ large→
          relax→ protect→ left→ right→ -→ /→ !→ @→ (→ )→
          ,→\u00A0 ;→\u00A0 :→\u00A0 \\→\u00A0 quad→\u00A0 space→\u00A0 newline→\u00A0
          """);

  private LatexSymbols() {}

  /** The combining mark that the command puts on the next letter. */
  static @Nullable String accent(String command) {
    return ACCENTS.get(command);
  }

  static @Nullable String symbol(String command) {
    return SYMBOLS.get(command);
  }

  private static Map<String, String> table(String pairs) {
    Map<String, String> table = new HashMap<>();
    for (String pair : pairs.strip().split("\\s+", -1)) {
      int arrow = pair.indexOf('→');
      table.put(pair.substring(0, arrow), pair.substring(arrow + 1));
    }
    return Map.copyOf(table);
  }
}
