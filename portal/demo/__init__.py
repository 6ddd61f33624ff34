"""Invented customers at the five utilities, made by the real import and billing code."""

STAFF_LOGIN = "personale"
PASSWORD = "varme-demo"
