// The harness inside the page. A contender calls `load`, shows the result in `Cell`, and calls `expose`.
import { useLayoutEffect } from 'react';
import { createRoot } from 'react-dom/client';

/** Long enough for any batching timer to fire. */
const SETTLE_MS = 100;

let run;

const textOf = (id) => `Item ${id}`;
const settle = () => new Promise((resolve) => setTimeout(resolve, SETTLE_MS));

/** A message is a task of its own, and has none of setTimeout's 4 ms clamp. */
function answerOneTaskApart(answers) {
  const { port1, port2 } = new MessageChannel();
  let next = 0;
  port1.onmessage = () => {
    answers[next]();
    next += 1;
    if (next < answers.length) port2.postMessage(null);
    else port1.close();
  };
  port2.postMessage(null);
}

/** Results start to arrive once every component has asked. */
export const load = (id) =>
  new Promise((resolve) => {
    run.answers.push(() => resolve({ id, text: textOf(id) }));
    if (run.answers.length !== run.count) return;
    run.askedAt = performance.now();
    answerOneTaskApart(run.answers);
  });

const countRender = () => (run.renders += 1);

function countShown() {
  run.shown += 1;
  if (run.shown === run.count) run.finish(performance.now());
}

export function Cell({ data }) {
  const hasData = Boolean(data);
  countRender();
  useLayoutEffect(() => {
    if (hasData) countShown();
  }, [hasData]);
  return <li>{data ? data.text : 'Loading'}</li>;
}

function expectWhole(container, { count, answers }) {
  const texts = [...container.querySelectorAll('li')].map((item) => item.textContent);
  if (texts.length !== count || texts.some((text, id) => text !== textOf(id))) {
    throw new Error('The list is not whole.');
  }
  if (answers.length !== count) throw new Error(`${count} keys made ${answers.length} calls.`);
}

/** `setUp()` makes a fresh cache, and gives `{ wrap(list), doUnrelated() }`. */
export function expose(Item, setUp) {
  window.measure = async (count) => {
    const { wrap, doUnrelated } = setUp();
    const container = document.body.appendChild(document.createElement('ul'));
    const root = createRoot(container);
    const items = Array.from({ length: count }, (_, id) => <Item key={id} id={id} />);

    const startedAt = performance.now();
    const finishedAt = await new Promise((finish) => {
      run = { count, answers: [], renders: 0, shown: 0, finish };
      root.render(wrap(items));
    });
    await settle();
    expectWhole(container, run);

    const { renders, askedAt } = run;
    doUnrelated();
    await settle();
    root.unmount();
    container.remove();
    return {
      ms: finishedAt - startedAt,
      mountMs: askedAt - startedAt,
      unrelatedRenders: run.renders - renders,
    };
  };
}
