// Keeps what is typed into the composer for as long as the tab lives, until it is posted or its writer signs out.

/** @param {HTMLFormElement} form */
function draftFields(form) {
  const fields = all(form, "textarea, select, input[name]:not([type=hidden], [name=unnamed])");
  return /** @type {HTMLInputElement[]} */ (fields);
}

/**
 * One draft for each thing that can be answered, quoted or edited. The form's secret ties it to one sign-in.
 * @param {HTMLFormElement} form
 */
function draftKey(form) {
  const data = new FormData(form);
  // A conversation keeps its draft when another note arrives, which is then the one to answer.
  const target = data.get("back")?.toString().includes("/conversations/") ? "" : data.get("reply");
  return ["draft", target, data.get("reply") ? "" : data.get("shown"), ...["csrf", "back", "quote", "edit"].map((name) => data.get(name))].join(" ");
}

/** @param {HTMLFormElement} form */
function saveDraft(form) {
  const values = draftFields(form).map((it) => [it.name, it.type === "checkbox" ? it.checked : it.value]);
  sessionStorage.setItem(draftKey(form), JSON.stringify(Object.fromEntries(values)));
}

/** @param {HTMLFormElement} form */
function restoreDraft(form) {
  const draft = JSON.parse(sessionStorage.getItem(draftKey(form)) ?? "{}");
  if (!draft.text?.trim()) return;
  for (const field of draftFields(form).filter(({ name }) => name in draft)) {
    if (field.type === "checkbox") field.checked = draft[field.name];
    else field.value = draft[field.name];
    // An audience that is no longer on offer must not turn into everybody.
    if (field.name === "audience" && !field.value) field.value = "direct";
  }
}

{
  // A draft goes only once the node has said that it took it.
  const sent = sessionStorage.getItem("sent");
  if (sent && /[?&]done=(posted|saved)/.test(location.search)) sessionStorage.removeItem(sent);
  sessionStorage.removeItem("sent");

  const form = document.getElementById("write");
  if (form instanceof HTMLFormElement) {
    if (!("returned" in form.dataset)) restoreDraft(form);
    form.addEventListener("input", () => saveDraft(form));
    form.addEventListener("submit", ({ submitter }) => {
      if (!submitter?.matches("[formaction]")) sessionStorage.setItem("sent", draftKey(form));
    });
  }
}

onClick(".account button", () => sessionStorage.clear());
