"""The app's own pages about the sign-in."""

from html import escape
from pathlib import Path

import streamlit as st

from grading.store import User
from labs.parts.messages import plain
from labs.server.signin.forms import PASSWORD, SIGN_IN, SIGN_OUT

STYLE = Path(__file__).with_name("account.css")


def show(user: User) -> None:
    st.html(STYLE)
    st.title(plain(user.name), anchor=False)
    facts = [user.role.capitalize(), f"username {user.username}", user.section, user.email]
    st.markdown(plain(" · ".join(filter(None, facts))))
    st.html(
        '<div class="iv-ways">'
        f'<form method="post" action="{SIGN_OUT}"><button class="main">Sign out</button></form>'
        f'<form method="post" action="{SIGN_OUT}">'
        '<button name="everywhere" value="1">Sign out everywhere</button></form>'
        f'<form action="{PASSWORD}"><button>Change password</button></form></div>'
    )
    st.caption("Your work is saved on the server as you go. On a shared computer, sign out when you leave.")


def show_ended(reason: str) -> None:
    st.html(STYLE)
    st.title("Signed out", anchor=False)
    st.html(
        f"<p>{escape(reason)}</p>"
        f'<form class="iv-ways" action="{SIGN_IN}"><button class="main">Sign in again</button></form>'
    )
