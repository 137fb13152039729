#include "report/draw/style.h"

static const char *const PAGE =
    ":root{--ink:#1b2430;--soft:#586474;--rule:#dde2e8;--tint:#f4f6f9;--blue:#1f5fa8;--green:#17703f;"
    "--red:#b3261e;--amber:#8f5a00}\n"
    "*{box-sizing:border-box}\n"
    "html{-webkit-text-size-adjust:100%;print-color-adjust:exact;-webkit-print-color-adjust:exact}\n"
    "body{max-width:60rem;margin:0 auto;padding:2.5rem 1.5rem;color:var(--ink);background:#fff;"
    "font:16px/1.5 system-ui,-apple-system,'Segoe UI',Roboto,Helvetica,Arial,sans-serif;"
    "overflow-wrap:anywhere}\n"
    "h1{margin:0;font-size:2rem;line-height:1.2}\n"
    "h2{margin:2.5rem 0 .75rem;padding-top:1rem;border-top:1px solid var(--rule);font-size:1.3rem}\n"
    "h3{margin:1.5rem 0 .4rem;font-size:1rem}\n"
    "p,ul{margin:.5rem 0}\n"
    "ul{padding-left:1.2rem}\n"
    "a{color:var(--blue)}\n"
    "header p,.note,small{color:var(--soft)}\n"
    ".note,small{font-size:.85rem}\n"
    ".kicker{margin:0;font-size:.8rem;font-weight:600;letter-spacing:.08em;text-transform:uppercase}\n"
    "code,pre{font:.88em/1.45 ui-monospace,Menlo,Consolas,'Liberation Mono',monospace}\n"
    "pre{margin:.5rem 0;padding:1rem;border-radius:6px;background:var(--tint);font-size:.8rem;"
    "white-space:pre-wrap;tab-size:4}\n";

static const char *const ANSWER =
    ".cards{display:grid;grid-template-columns:repeat(auto-fill,minmax(12rem,1fr));"
    "gap:.75rem;margin:1rem 0}\n"
    ".cards div{padding:.8rem 1rem;border-radius:6px;background:var(--tint)}\n"
    ".cards dt{color:var(--soft);font-size:.85rem}\n"
    ".cards dd{margin:0;container-type:inline-size}\n"
    ".cards b{display:block;font-size:1.5rem;line-height:1.95rem}\n"
    ".cards b{font-size:min(1.5rem,140cqw/var(--letters))}\n"
    ".cards small{display:block}\n"
    ".verdict span{white-space:nowrap}\n"
    ".met{--verdict:var(--green)}.missed{--verdict:var(--red)}.undecided{--verdict:var(--amber)}\n"
    ".met b,.missed b,.undecided b{color:var(--verdict)}\n"
    ".verdict{margin:1rem 0;padding:.7rem 1rem;border-left:4px solid var(--verdict);"
    "background:var(--tint)}\n";

static const char *const TABLES =
    ".scroll{overflow-x:auto}\n"
    "table{width:100%;margin:.75rem 0;border-collapse:collapse;font-size:.92rem;"
    "font-variant-numeric:tabular-nums}\n"
    "th,td{padding:.4rem .9rem .4rem 0;border-bottom:1px solid var(--rule);text-align:left;"
    "vertical-align:top}\n"
    "th:last-child,td:last-child{padding-right:0}\n"
    "thead th{color:var(--soft);font-size:.8rem;font-weight:600;vertical-align:bottom;"
    "overflow-wrap:normal}\n"
    "tbody th{font-weight:600}\n"
    ".scroll td,.scroll th{overflow-wrap:normal}\n"
    ".number{text-align:right}td.number{white-space:nowrap}\n"
    ".chosen{background:var(--tint)}\n"
    ".ranked td{vertical-align:middle}.ranked td:first-child{width:46%}.ranked td:last-child{width:1%}\n"
    "td small,th small{display:block;font-size:.88em;font-weight:400}\n"
    "#assumed td,#assumed th{padding-block:.25rem}\n";

static const char *const CHARTS =
    ".charts{display:grid;grid-template-columns:repeat(2,minmax(0,1fr));gap:1.25rem 2rem;margin:1rem 0}\n"
    "figure{margin:0}\n"
    "figure:only-child{grid-column:1/-1}\n"
    "figcaption{font-size:.92rem;font-weight:600}\n"
    ".plot{padding:.9rem 1rem 1.5rem 3.9rem}\n"
    ".plot>svg{display:block;width:100%;height:12rem}\n"
    "svg{overflow:visible}\n"
    "svg text{fill:var(--soft);font-size:11.5px}\n"
    "text.x{text-anchor:middle}text.y{text-anchor:end}\n"
    ".axis{margin:0 1rem 0 3.9rem;color:var(--soft);font-size:.8rem;text-align:center}\n"
    ".grid{stroke:var(--rule)}\n"
    ".curve{fill:none;stroke:currentColor;stroke-width:2;stroke-linejoin:round;"
    "vector-effect:non-scaling-stroke}\n"
    ".band{fill:currentColor;opacity:.18}circle{fill:currentColor}\n"
    "line.target{stroke:var(--red);stroke-dasharray:5 4}text.target{fill:var(--red);text-anchor:end}\n"
    ".series0{color:var(--blue)}.series1{color:#c2570c;stroke-dasharray:7 3}\n"
    ".series2{color:var(--green);stroke-dasharray:2 3}.series3{color:#7b3fa0;stroke-dasharray:9 3 2 3}\n"
    ".series4{color:#0e7c86;stroke-dasharray:4 4}.series5{color:var(--soft);stroke-dasharray:13 3}\n"
    ".legend{display:flex;flex-wrap:wrap;justify-content:center;gap:0 1rem;margin:.2rem 0;padding:0;"
    "font-size:.8rem;list-style:none}\n"
    ".bar{display:block;width:100%;height:18px}.bar line{stroke:var(--soft)}\n"
    "rect{fill:var(--blue)}rect.other{fill:#c2570c}rect.rest{fill:#a3adba}\n";

static const char *const BLOCKS =
    ".blocks{display:block;max-width:100%;margin:1rem auto;color:var(--ink)}.blocks.narrow{display:none}\n"
    ".blocks path{fill:none;stroke:var(--soft);stroke-width:1.25}\n"
    "rect.box{fill:#fff;stroke:var(--ink)}rect.crash{stroke-dasharray:4 2}rect.shade{fill:#f07a1e}\n"
    "rect.frame{fill:var(--tint);stroke:#b9c2cd}\n"
    ".blocks text{fill:var(--ink);font-size:12px;text-anchor:middle}\n"
    ".blocks .name,.blocks .title{font-weight:600}\n"
    ".blocks .title{text-anchor:start}.blocks .total{text-anchor:end}\n";

static const char *const PHONE_AND_PAPER =
    "@media screen and (max-width:40rem){\n"
    "body{padding:1.25rem 1rem}h1{font-size:1.5rem}\n"
    ".cards{grid-template-columns:repeat(2,1fr);gap:.5rem}.cards div{padding:.6rem .7rem}\n"
    ".charts{grid-template-columns:minmax(0,1fr)}\n"
    "table{font-size:.82rem}th,td{padding-right:.5rem}\n"
    ".ranked td:first-child{width:52%}\n"
    ".blocks.wide{display:none}.blocks.narrow{display:block}\n"

    "pre{padding:.6rem;font-size:.72rem;white-space:pre;overflow-x:auto}}\n"
    "@page{margin:16mm}\n"
    "@media print{\n"
    "html{font-size:13px}body{max-width:none;padding:0;font-size:1rem}\n"
    "h2,h3,h2+p{break-after:avoid}\n"
    "figure,tr,.cards div,.verdict,#risk,#causes,#picture,#improve{break-inside:avoid}\n"
    ".plot>svg{height:10.5rem}.blocks{max-height:215mm}\n"
    ".scroll{overflow:visible}}\n";

void style_write(FILE *out) {
    const char *const parts[] = {PAGE, ANSWER, TABLES, CHARTS, BLOCKS, PHONE_AND_PAPER};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        fputs(parts[i], out);
}
