export const STYLES = `
:root { color-scheme: light dark; --line: #8883; --soft: light-dark(#59636e, #9aa5b1); }
* { box-sizing: border-box; }
body { margin: 0; display: grid; grid-template-columns: 17rem minmax(0, 1fr); min-height: 100vh; font: 14px/1.45 system-ui, sans-serif; }
nav { padding: 1rem .5rem; border-right: 1px solid var(--line); background: #8881; }
nav strong { display: block; padding: 0 .5rem .75rem; }
nav a { display: flex; align-items: baseline; gap: .5rem; padding: .3rem .5rem; border-radius: 6px; color: inherit; text-decoration: none; }
nav a:hover, nav a[aria-current] { background: #2f81f72b; }
nav a span { flex: 1; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
main { padding: 1rem 1.5rem 2rem; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 1.4rem; }
h2 { margin: 1.5rem 0 .4rem; font-size: 1rem; }
p, ul { margin: .25rem 0; }
small, .soft, thead { color: var(--soft); }
table { width: 100%; border-collapse: collapse; table-layout: fixed; }
th, td { padding: .2rem .5rem .2rem 0; border-bottom: 1px solid var(--line); text-align: left; font-weight: inherit; }
.name { width: 40%; } .kind { width: 6.5rem; } .number { width: 5rem; text-align: right; font-variant-numeric: tabular-nums; }
#guesses .number { width: 8rem; }
.track { padding-left: .5rem; }
.lane { position: relative; height: 12px; }
.lane i { position: absolute; inset-block: 0; min-width: 3px; border-radius: 3px; background: var(--colour); }
.path { font-weight: 600; }
.path .lane i { outline: 2px solid CanvasText; }
td.kind { color: var(--colour); }
.pass, .size { --colour: #808b98; }
.critical { --colour: light-dark(#0b62d6, #58a6ff); }
.noncritical { --colour: light-dark(#0a7c86, #39c5cf); }
.planned { --colour: light-dark(#7a3fd1, #bc8cff); }
.cached { --colour: light-dark(#1a7f37, #56d364); }
.late { --colour: light-dark(#a35b00, #e3b341); }
.failed { --colour: light-dark(#cf222e, #ff7b72); }
.deferred, .unflagged { --colour: var(--soft); }
@media (max-width: 50rem) {
  body { display: block; }
  nav { max-height: 11rem; overflow: auto; border-right: 0; }
  main { padding: 1rem; }
  .kind { width: 5.2rem; } .number { width: 3.4rem; } .start { display: none; }
}`;
