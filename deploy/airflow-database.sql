-- Run once, when PostgreSQL first starts. Airflow's tables stay out of the store's database.
CREATE DATABASE airflow;
