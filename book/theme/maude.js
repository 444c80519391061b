// Highlights Maude, which mdBook's highlighter does not know.
hljs.registerLanguage("maude", () => ({
  keywords: {
    $pattern: /[\w'?-]+/,
    keyword:
      "fmod endfm mod endm is protecting extending including sort sorts subsort subsorts op ops var vars " +
      "eq ceq mb cmb rl crl if then else fi reduce",
    built_in: "ctor assoc comm id prec gather owise variant metadata strat memo iter",
  },
  contains: [hljs.COMMENT(/---|\*\*\*/, /$/), hljs.QUOTE_STRING_MODE],
}));
document.querySelectorAll("code.language-maude").forEach((block) => hljs.highlightBlock(block));
