// The text of a formula, structure or damage file, in CodeMirror.

import * as CM from "nicegui-codemirror";
import draft from "histsim/draft.js";

const WORD = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
const TOKENS = {
  comment: "#.*",
  text: `"[^"]*"|'[^']*'`,
  unit: String.raw`\[+[^\[\]",]*\]+`,
  keyword: String.raw`\b(?:check|and|or|not|true|false)\b|~`,
  defined: String.raw`(?<=^\s*)${WORD}(?=\s*(?:\[[^\]]*\])?\s*[=~](?!=))`,
  call: String.raw`${WORD}(?=\()`,
  name: String.raw`(?<=~\s*)${WORD}(?:-\d+)?|${WORD}`,
  number: String.raw`\d+\.?\d*(?:[eE][-+]?\d+)?`,
};
const colouring = new CM.MatchDecorator({
  regexp: new RegExp(Object.entries(TOKENS).map(([kind, pattern]) => `(?<${kind}>${pattern})`).join("|"), "gu"),
  decoration: ({ groups }) => CM.Decoration.mark({ class: `token-${Object.keys(groups).find((kind) => groups[kind])}` }),
});
const colours = CM.ViewPlugin.define(
  (view) => ({
    marks: colouring.createDeco(view),
    update(change) {
      this.marks = colouring.updateDeco(change, this.marks);
    },
  }),
  { decorations: (plugin) => plugin.marks },
);

class Advice extends CM.WidgetType {
  constructor(error) {
    super();
    this.error = error;
  }
  toDOM() {
    const made = (tag, properties) => Object.assign(document.createElement(tag), properties);
    const note = made("div", { className: "advice" });
    note.append(made("b", { textContent: this.error.cause }), made("div", { textContent: this.error.fix ?? "" }));
    return note;
  }
}

// Under the word at the error's column, or under its whole line.
function underlined(doc, error) {
  const line = doc.line(Math.min(error.line, doc.lines));
  const letters = [...line.text.trimEnd()];
  const before = letters.slice(0, error.column ? Math.min(error.column, letters.length) - 1 : 0).join("");
  const rest = line.text.slice(before.length);
  const word = error.column ? (rest.match(/^(?:[\p{L}\p{N}_.]+|.)/u)?.[0] ?? "") : rest;
  const from = line.from + before.length;
  const advice = CM.Decoration.widget({ widget: new Advice(error), block: true, side: 1 }).range(line.to);
  const mark = word && CM.Decoration.mark({ class: "mistake" }).range(from, from + word.length);
  return CM.Decoration.set(mark ? [mark, advice] : [advice], true);
}

const setError = CM.StateEffect.define();
const errors = CM.StateField.define({
  create: () => CM.Decoration.none,
  update(marks, change) {
    const effect = change.effects.find((each) => each.is(setError));
    if (!effect) return marks.map(change.changes);
    return effect.value ? underlined(change.newDoc, effect.value) : CM.Decoration.none;
  },
  provide: (field) => CM.EditorView.decorations.from(field),
});

// Left to the browser, typing would keep the old lines alive in its own undo stack, which CodeMirror never uses.
// Composed characters, and text that goes elsewhere than the selection, still take that way.
function typed(event, view) {
  const target = getSelection().rangeCount && getSelection().getRangeAt(0);
  if (event.inputType !== "insertText" || !event.data || !event.cancelable || !target) return false;
  const { state } = view;
  const { from, to } = state.selection.main;
  if (view.posAtDOM(target.startContainer, target.startOffset) !== from) return false;
  if (view.posAtDOM(target.endContainer, target.endOffset) !== to) return false;
  const insert = () => state.update(state.replaceSelection(event.data), { userEvent: "input.type", scrollIntoView: true });
  const handlers = state.facet(CM.EditorView.inputHandler);
  if (!handlers.some((handler) => handler(view, from, to, event.data, insert))) view.dispatch(insert());
  return true;
}

export default {
  template: `<div class="editor"></div>`,
  mixins: [draft],
  props: { value: String, longest: Number },
  mounted() {
    const extensions = [
      CM.basicSetup,
      CM.EditorView.lineWrapping,
      colours,
      errors,
      CM.EditorView.contentAttributes.of({ "aria-label": "The text of the file" }),
      CM.EditorState.transactionFilter.of((change) => (this.fits(change) ? change : [])),
      CM.EditorView.updateListener.of((change) => change.docChanged && this.changed()),
      CM.EditorView.domEventHandlers({ blur: () => this.send(), beforeinput: typed }),
    ];
    this.view = new CM.EditorView({ doc: this.value, extensions, parent: this.$el });
    this.beginDraft();
  },
  beforeUnmount() {
    this.view.destroy();
  },
  methods: {
    content() {
      return this.view.state.doc.toString();
    },
    restore(kept) {
      const text = Array.isArray(kept) ? kept.map((row) => row.join("\t")).join("\n") : kept;
      this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert: text } });
    },
    fits(change) {
      if (!change.docChanged || new Blob([change.newDoc.toString()]).size <= this.longest) return true;
      Quasar.Notify.create({ type: "negative", message: "That is too long to edit here. Use a text editor." });
      return false;
    },
    mark(error) {
      if (error && this.confirmed !== this.revision) return;
      const { doc, selection } = this.view.state;
      const { head } = selection.main;
      // Room for the advice under the line that is being typed.
      const reveal = doc.lineAt(head).number === error?.line ? [CM.EditorView.scrollIntoView(head, { yMargin: 80 })] : [];
      this.view.dispatch({ effects: [setError.of(error), ...reveal] });
    },
    append(line) {
      const from = this.view.state.doc.length;
      const insert = `${/(^|\n)$/.test(this.content()) ? "" : "\n"}${line}\n`;
      this.view.dispatch({ changes: { from, insert }, selection: { anchor: from + insert.length }, scrollIntoView: true });
      this.view.focus();
    },
  },
};
