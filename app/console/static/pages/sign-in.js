import { request, session } from "../api.js";
import { card, fill, h, heading } from "../dom.js";
import { field, form } from "../forms.js";

export function signInPage(page, { reload }) {
  const input = h("input", { type: "password", required: true, pattern: "[ -~]+", autocomplete: "current-password" });

  async function signIn() {
    const key = input.value.trim();
    await request("v1/access", { key });
    session.key = key;
    reload();
  }

  const key = field("API key", input, { hint: "It is kept in this browser tab until you close it or sign out." });
  page.classList.add("narrow");
  fill(
    page,
    heading("Sign in", "This service needs a key."),
    card(null, form(signIn, key, h("button.primary", {}, "Sign in"))),
  );
  input.focus();
}
