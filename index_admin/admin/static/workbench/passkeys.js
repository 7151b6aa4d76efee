// Hands the page's passkey form to django-allauth's script, and shows why the browser gave no passkey.
"use strict";

{
  const form = document.querySelector("[data-passkey]");
  const ids = { add: "passkey-button", authenticate: "passkey-button", credential: "id_credential", data: "passkey-options" };
  allauth.webauthn.forms[form.dataset.passkey]({ ids });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    document.getElementById("passkey-button").click();
  });
  document.addEventListener("allauth.error", (event) => {
    event.preventDefault();
    const line = document.getElementById("passkey-error");
    const causes = {
      SecurityError: "Passkeys need a host name over https, or localhost. They do not work at a numeric address.",
      InvalidStateError: "That passkey has already been added.",
    };
    line.textContent = causes[event.detail.exception.name] ?? "The browser gave no passkey. Try again.";
    line.hidden = false;
  });
}
